// What the `zx` command sets up before it runs a script.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { urlOf } from "../base/startup/index.ts";
import type { ZxSetUp } from "../plan/plan.ts";

export async function setUpZx({ file, options }: ZxSetUp, script: string): Promise<void> {
  const { load }: typeof import("./node/importer.ts") = require("./node/importer.ts");
  await load(urlOf(file));
  Object.assign(Reflect.get(globalThis, "$"), options);
  Object.assign(globalThis, { require: createRequire(script), __filename: script, __dirname: dirname(script) });
}
