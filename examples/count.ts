// Counts a file's keys, and can read no other: offhand --sandbox --allow-fs-read=a.yaml count.ts a.yaml

import { parse } from "yaml@~2.8.1";
import { readFileSync } from "node:fs";

const keys = Object.keys(parse(readFileSync(process.argv[2] ?? 0, "utf8")));
console.log(`${keys.length} keys: ${keys.join(", ")}`);
