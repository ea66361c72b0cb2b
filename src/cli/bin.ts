#!/usr/bin/env node
const { main }: typeof import("../core.ts") = require("../core.ts");

main(process.argv.slice(2));

export {};
