// The compiled code of the bundles that start a process: the core's, the tools' and the sandbox's.

import { realPathOf } from "../base/paths.ts";
import { type FreshCode, loadBundle, storeCode } from "../base/startup/index.ts";
import { areaIn, usualCache } from "./area.ts";
import type { Cache } from "./cache.ts";

/** The bundle itself decides, as the process ends, whether this run's code is worth keeping. */
export function loadKeepingCode<Exports extends { keepCode: typeof keepCode }>(
  folder: string,
  bundle: string,
): Exports {
  // Where bunfig.toml or a flag that is still to be read names another cache, the bundle is compiled on every run.
  const root = usualCache(process.env);
  const { exports, freshCode } = loadBundle<Exports>(folder, bundle, areaIn(root, "code"));
  if (freshCode) process.on("exit", () => exports.keepCode(root, freshCode));
  return exports;
}

let warmCache: Cache | undefined;

/** Takes the cache that this run's plans came from, or nothing where one had to be made. */
export function setWarmCache(cache: Cache | undefined): void {
  warmCache = cache;
}

/** Keeps this bundle's compiled code, once a warm run has shown which functions it needs. */
export function keepCode(root: string, freshCode: () => FreshCode | undefined): void {
  if (warmCache?.writable === realPathOf(root)) storeCode(warmCache, freshCode());
}
