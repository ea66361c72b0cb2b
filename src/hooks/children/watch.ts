// Under `node --watch`, this process is a child that tells its parent which files to watch.

import { fstatSync } from "node:fs";
import { dirname } from "node:path";
import { isFile, mentionsView, statOf } from "../../base/paths.ts";
import { WATCHES_MISSING_FILES } from "../../base/runtime/version.ts";
import type { Stamps } from "../../base/stamps.ts";
import { diskWith, fileOfImport, type PathImport } from "../../specifier/files.ts";

/** Takes files that the run depends on, and files that it has looked for. */
export type Watch = (paths: string[]) => void;

/** A file in a missing folder appears with that folder. */
const firstMissing = (path: string): string => (statOf(dirname(path)) ? path : firstMissing(dirname(path)));

export const stampedPaths = (stamps: Stamps): string[] =>
  Object.keys(stamps).flatMap((key) => (/^(file|kind):/.test(key) ? [key.slice(key.indexOf(":") + 1)] : []));

/** The file that a path means, and those that would come before it. */
export function lookedAtFor(asked: PathImport): string[] {
  const paths: string[] = [];
  fileOfImport(
    asked,
    diskWith((path) => paths.push(path) > 0 && isFile(path)),
  );
  return paths;
}

const report = (files: string[]): unknown => process.connected && process.send?.({ "watch:require": files });

/** A run that has failed starts again on any change in those folders. Its own output, sent to a file, would be one. */
function reportFoldersOnFailure(missing: string[]): void {
  process.once(
    "exit",
    (code) => code !== 0 && ![1, 2].some((fd) => fstatSync(fd).isFile()) && report([...new Set(missing.map(dirname))]),
  );
}

/** Node reports only what it loads itself, which is nothing where planning fails or Bun runs the script. */
export function watcher(): Watch | undefined {
  if (!process.env.WATCH_REPORT_DEPENDENCIES || !process.send) return undefined;
  const allMissing: string[] = [];
  if (!WATCHES_MISSING_FILES) reportFoldersOnFailure(allMissing);
  return (paths) => {
    const own = paths.filter((path) => !mentionsView(path));
    const missing = [...new Set(own.filter((path) => !statOf(path)).map(firstMissing))];
    allMissing.push(...missing);
    // The parent stops at the first that it cannot watch.
    report([...own.filter((path) => statOf(path)?.isFile()), ...missing]);
  };
}
