// Where the cache usually is, and offhand's own folders in it. docs/architecture.md describes the layout.

import { isAbsolute, join, resolve, sep } from "node:path";
import { VIEWS_FOLDER } from "../base/paths.ts";
import type { Environment } from "../base/stamps.ts";
import { variableIn } from "../base/variables.ts";
import { userFolder } from "../project/config/places.ts";

/** offhand's own folders start with a dot, which no package name can, and carry the version of their format. */
export const AREAS = {
  views: `${VIEWS_FOLDER}1`,
  plans: ".plans-v1",
  notes: ".notes-v1",
  compiled: ".compiled-v1",
  code: ".code-v1",
  scripts: ".scripts-v1",
  gathered: ".gathered-v1",
  projects: ".projects-v1",
  leases: ".leases-v1",
  temporary: ".tmp-v1",
};
export type Area = keyof typeof AREAS;

export const areaIn = (root: string, area: Area): string => root + sep + AREAS[area];

/** The cache folder, unless a bunfig.toml names one. */
export function usualCache(env: Environment): string {
  const [own, xdg, local] = ["OFFHAND_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"].map((name) =>
    variableIn(env, name),
  );
  if (own) return resolve(own);
  if (xdg && isAbsolute(xdg)) return join(xdg, "offhand");
  if (process.platform === "win32") return join(local ?? userFolder(env), "offhand", "cache");
  return join(userFolder(env), process.platform === "darwin" ? "Library/Caches" : ".cache", "offhand");
}
