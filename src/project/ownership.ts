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
  standIn?: string;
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

/** Whether it belongs to neither the user, nor root, nor the script's owner. Of a link, both ends count. */
export function isForeign(entry: string, { script, standIn }: ScriptLocation): boolean {
  const trusted = [process.geteuid?.(), 0, script && !standIn ? statOf(script)?.uid : 0];
  const ends = [lstatSync(entry, { throwIfNoEntry: false }), statOf(entry)];
  return ends.some((stats) => !stats || !trusted.includes(stats.uid));
}
