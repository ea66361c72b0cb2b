// What is added to a cache stays usable for those whose cache it is: its owner after a run as root, or its group.
import { chmodSync, lchownSync, lstatSync, mkdirSync, readdirSync, type Stats } from "node:fs";
import { dirname, join } from "node:path";
import { statOf } from "../base/paths.ts";

const GROUP_WRITE = 0o020;
const OTHERS_WRITE = 0o002;

/** A folder that anybody can write, such as the temporary one, is nobody's to inherit from. */
const isShared = ({ mode }: Stats): boolean => (mode & (GROUP_WRITE | OTHERS_WRITE)) === GROUP_WRITE;
const isAnothers = ({ uid, mode }: Stats): boolean => process.getuid?.() === 0 && uid !== 0 && !(mode & OTHERS_WRITE);

function conform(path: string, parent: Stats): void {
  const stats = lstatSync(path);
  if (stats.isDirectory()) for (const name of readdirSync(path)) conform(join(path, name), parent);
  // The group may read each file and change each folder. A file is only ever replaced whole.
  const groupBits = stats.isDirectory() ? 0o070 : (stats.mode & 0o500) >> 3;
  if (isShared(parent) && !stats.isSymbolicLink() && groupBits & ~stats.mode) chmodSync(path, stats.mode | groupBits);
  if (isAnothers(parent)) lchownSync(path, parent.uid, parent.gid);
}

/**
 * Gives all below `path` the owner and the group's rights that `folder` calls for. Most caches call for none.
 * One umask made all of it, so the top speaks for the rest, unless that has been given its rights before.
 */
export function inheritAccess(path: string, folder: string, { isAgain = false } = {}): void {
  const parent = statOf(folder);
  try {
    if (!parent) return;
    if (isAnothers(parent) || (isShared(parent) && (isAgain || 0o070 & ~lstatSync(path).mode))) conform(path, parent);
  } catch {
    // Some file systems have no owners, and this user's run does not depend on it.
  }
}

export function makeFolder(path: string): void {
  const first = mkdirSync(path, { recursive: true });
  if (first) inheritAccess(first, dirname(first));
}
