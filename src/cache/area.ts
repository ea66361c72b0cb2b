// Where the cache usually is, and offhand's own folders in it. docs/architecture.md describes the layout.
import { isAbsolute, join, resolve, sep } from "node:path";
import type { Environment } from "../base/stamps.ts";
import { userFolder } from "../project/config/places.ts";

/** offhand's own folders start with a dot, which no package name can, and carry the version of their format. */
export const AREAS = {
  views: ".views-v1",
  plans: ".plans-v1",
  notes: ".notes-v1",
  compiled: ".compiled-v1",
  code: ".code-v1",
  scripts: ".scripts-v1",
  projects: ".projects-v1",
  leases: ".leases-v1",
  temporary: ".tmp-v1",
};
export type Area = keyof typeof AREAS;

export const areaIn = (root: string, area: Area): string => root + sep + AREAS[area];

/** The cache folder, unless a bunfig.toml names one. */
export function usualCache(env: Environment): string {
  if (env.OFFHAND_CACHE_DIR) return resolve(env.OFFHAND_CACHE_DIR);
  if (env.XDG_CACHE_HOME && isAbsolute(env.XDG_CACHE_HOME)) return join(env.XDG_CACHE_HOME, "offhand");
  if (process.platform === "win32") return join(env.LOCALAPPDATA ?? userFolder(env), "offhand", "cache");
  return join(userFolder(env), process.platform === "darwin" ? "Library/Caches" : ".cache", "offhand");
}
