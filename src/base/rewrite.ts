import {
  chmodSync,
  chownSync,
  closeSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { brokenFile, codeOf } from "./errors.ts";
import { realPathOf, statOf } from "./paths.ts";
import { renameWithRetries } from "./rename.ts";

/** Follows links even to a file that is yet to be written. */
function targetOf(path: string, depth = 0): string {
  const real = realPathOf(path);
  const isLink = lstatSync(real, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink && depth < 40 ? targetOf(resolve(realPathOf(dirname(real)), readlinkSync(real)), depth + 1) : real;
}

/** Replaces a file of the user's in one step. Its mode, its owner and any link to it stay. */
export function rewriteFile(path: string, bytes: Buffer | string): void {
  const file = targetOf(path);
  const before = lstatSync(file, { throwIfNoEntry: false });
  if (before && !before.isFile())
    throw brokenFile(path, undefined, "it is no regular file, and is unchanged", "Name a file, or move that one away.");
  const temporary = join(dirname(file), `.${basename(file).slice(0, 100)}.${process.pid}.tmp`);
  try {
    const descriptor = openSync(temporary, "wx", before ? 0o600 : 0o666);
    try {
      writeFileSync(descriptor, bytes);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (before && process.getuid?.() === 0) chownSync(temporary, before.uid, before.gid);
    if (before) chmodSync(temporary, before.mode);
    renameWithRetries(temporary, file);
  } catch (error) {
    if (statOf(temporary)) rmSync(temporary);
    throw brokenFile(
      file,
      undefined,
      `it cannot be written (${codeOf(error)}), and is unchanged`,
      "Check the folder's permissions and free space.",
    );
  }
}
