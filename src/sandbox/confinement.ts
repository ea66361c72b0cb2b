// Puts together what a confined program may reach.

import { isInside } from "../base/paths.ts";
import { readSettings } from "../base/settings.ts";
import { areaIn } from "../cache/area.ts";
import type { Cache } from "../cache/cache.ts";
import { gatherViews } from "../cache/views/gathered.ts";
import { userFolder } from "../project/config/places.ts";
import type { Confinement } from "./bubblewrap.ts";
import type { Grants } from "./grants.ts";
import type { Failed } from "./hints.ts";
import { hintAtGrants, warnOfTemporary } from "./hints.ts";
import { endAsConfined, runConfined } from "./process.ts";
import { ownPaths, systemPaths, variablesFor } from "./system.ts";

/** Where the desktop and the system keep their sockets. */
const SOCKETS = ["/run"];

/** `own` is what the program is made of, and `fixed` what it needs of the cache. */
export function confinementOf(
  grants: Grants,
  cacheRoots: string[],
  cwd: string,
  own: string[],
  fixed: string[],
): Confinement {
  const system = systemPaths(grants.hasNetwork);
  // They may lie among the system's files.
  const inSystem = [userFolder(process.env), cwd].filter((folder) => system.some((path) => isInside(path, folder)));
  return {
    read: [...system, ...own, ...grants.read],
    write: grants.write,
    fixed: [...ownPaths(), ...fixed],
    hidden: [...cacheRoots, ...SOCKETS, ...inSystem],
    hasNetwork: grants.hasNetwork,
    cwd,
    env: variablesFor(grants.variables),
  };
}

export async function runAndEnd(
  confinement: Confinement,
  command: string[],
  cache: Cache,
  failed: Omit<Failed, "errors">,
): Promise<never> {
  const { silent } = readSettings(process.env);
  if (!silent) warnOfTemporary(failed.args, confinement);
  const ending = await runConfined(confinement, command);
  if (ending.code !== 0 && !ending.signal && !silent) hintAtGrants({ ...failed, errors: ending.errors }, confinement);
  return endAsConfined(ending, cache.writable);
}

/** Up to here, mounting them is as quick. */
const FEW_VIEWS = 4;

export function withViews(confinement: Confinement, cache: Cache, views: string[]): Confinement {
  const folder = views.length > FEW_VIEWS ? gatherViews(cache, views) : undefined;
  return folder
    ? { ...confinement, standIn: { folder, path: areaIn(cache.writable, "views") } }
    : { ...confinement, fixed: [...confinement.fixed, ...views] };
}
