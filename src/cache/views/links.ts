import { constants, copyFileSync, linkSync, mkdirSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { heartbeat } from "../../base/concurrency/heartbeat.ts";
import { codeOf } from "../../base/errors.ts";

/**
 * Relative, so that a cache can be moved; Windows has only absolute junctions without privileges.
 * `finalPath` is where the link will be once its folder is renamed into place.
 */
export function linkFolder(target: string, path: string, finalPath = path): boolean {
  return makeLink(process.platform === "win32" ? target : relative(dirname(finalPath), target), path);
}

/** Returns false on a disk that has no links, such as exFAT or a network share. */
export function makeLink(target: string, path: string): boolean {
  try {
    symlinkSync(target, path, "junction");
  } catch (error) {
    if (/^(EEXIST|ENOSPC|EDQUOT|EROFS)$/.test(codeOf(error) ?? "")) throw error;
    return false;
  }
  // Wine reports success and makes nothing.
  return process.platform !== "win32" || targetOf(path) !== undefined;
}

export function targetOf(link: string): string | undefined {
  try {
    return resolve(dirname(link), readlinkSync(link));
  } catch {
    return undefined;
  }
}

/** Without EXCL the new file is truncated first, after which ext4 flushes it as it is closed: that doubles the time. */
function copyNew(from: string, to: string): void {
  try {
    copyFileSync(from, to, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
}

/** Hard links where `mayShare` and the file system allow them, else copies. Returns whether all are links. */
export function mirrorFiles(from: string, to: string, files: Iterable<string>, mayShare: boolean): boolean {
  const folders = new Set<string>();
  let links = mayShare;
  for (const file of files) {
    const folder = file.slice(0, Math.max(0, file.lastIndexOf("/")));
    if (!folders.has(folder)) {
      mkdirSync(`${to}/${folder}`, { recursive: true });
      folders.add(folder);
    }
    heartbeat();
    try {
      if (links) linkSync(`${from}/${file}`, `${to}/${file}`);
    } catch (error) {
      // Two names that differ only in case are one file on some file systems.
      if (codeOf(error) !== "EEXIST") links = false;
    }
    if (!links) copyNew(`${from}/${file}`, `${to}/${file}`);
  }
  return links;
}
