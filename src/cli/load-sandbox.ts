import { loadBundle } from "../base/startup/load-bundle.ts";
import { areaIn, usualCache } from "../cache/area.ts";

type Sandbox = typeof import("../sandbox/index.ts");

/** It stands before every confined run, so its compiled code is kept too. */
export function loadSandbox(): Sandbox {
  const root = usualCache(process.env);
  const { exports, freshCode } = loadBundle<Sandbox>(__dirname, "sandbox.cjs", areaIn(root, "code"));
  if (freshCode) process.on("exit", () => exports.keepCode(root, freshCode));
  return exports;
}
