// What the `zx` command sets up before it runs a script.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { urlOf } from "../base/startup/index.ts";
import type { ZxSetUp } from "../plan/plan.ts";

export async function setUpZx({ file, options }: ZxSetUp, script: string): Promise<void> {
  const { load }: typeof import("./node/importer.ts") = require("./node/importer.ts");
  await load(urlOf(file));
  // Under zx, its own command comes before the script, so scripts slice at 3. Its `argv` has been parsed by now.
  process.argv.splice(2, 0, process.argv[1] ?? script);
  Object.assign(Reflect.get(globalThis, "$"), options);
  Object.assign(globalThis, { require: createRequire(script), __filename: script, __dirname: dirname(script) });
}
