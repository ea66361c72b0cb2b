// The template goes with the bundle: offhand bundle letter.ts --out letter.mjs, then node letter.mjs Ada

import { template } from "lodash-es@^4.17.21";
import { readFileSync } from "node:fs";

const fill = template(readFileSync(new URL("./template.txt", import.meta.url), "utf8"));
console.log(fill({ name: process.argv[2] ?? "reader" }).trim());
