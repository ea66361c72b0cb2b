// Loads the core for the command and for the preload. It is bundled into both, so it stays tiny.

import { loadBundle } from "./base/startup/index.ts";
import { areaIn, usualCache } from "./cache/area.ts";

type Core = typeof import("./core.ts");

export function loadCore(folder: string): Core {
  // Only the core reads flags and bunfig.toml. Where they name another cache, it is compiled on every run.
  const root = usualCache(process.env);
  const { exports: core, freshCode } = loadBundle<Core>(folder, "core.cjs", areaIn(root, "code"));
  if (freshCode) process.on("exit", () => core.keepCode(root, freshCode));
  return core;
}
