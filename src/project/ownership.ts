// Anybody can leave a file in a shared folder such as /tmp, where a search that walks up from a script would find it.
import { lstatSync } from "node:fs";
import { dirname } from "node:path";
import { ancestors, isInside, statOf } from "../base/paths.ts";

const WRITABLE_BY_ALL = 0o002;

export interface ScriptLocation {
  /** The script's folder. */
  home: string;
  script?: string;
  /** Set where `script` is a copy in the cache, whose owner says nothing. */
  copiedFrom?: string;
}

/**
 * The path and those of its folders that anybody could have put there. The folders that hold the script are left out:
 * their owners could replace the script itself.
 */
export function sharedEntries(path: string, { home }: ScriptLocation): string[] {
  // Windows has no such modes, and gives each user a temporary folder.
  if (!process.geteuid) return [];
  return ancestors(path)
    .filter((entry) => entry !== home && !isInside(entry, home))
    .filter((entry) => (statOf(dirname(entry))?.mode ?? 0) & WRITABLE_BY_ALL);
}

/** Whether its owner is neither the user, nor root, nor the script's (else its folder's). Of a link, both ends count. */
function isForeign(entry: string, { home, script, copiedFrom }: ScriptLocation): boolean {
  const trusted = [process.geteuid?.(), 0, statOf(script && !copiedFrom ? script : home)?.uid];
  const ends = [lstatSync(entry, { throwIfNoEntry: false }), statOf(entry)];
  return ends.some((stats) => !stats || !trusted.includes(stats.uid));
}

/** Why a path that a search found does not count. Nothing where it does. */
export function whyPassedOver(path: string, location: ScriptLocation): string | undefined {
  const foreign = sharedEntries(path, location).findLast((entry) => isForeign(entry, location));
  const subject = foreign === path ? "it" : foreign;
  return (
    foreign && `passed over ${path}: ${subject} belongs to another user, and anybody can write to ${dirname(foreign)}`
  );
}
