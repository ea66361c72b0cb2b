import { chmodSync, chownSync, closeSync, fsyncSync, openSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { brokenFile, codeOf } from "./errors.ts";
import { realPathOf, statOf } from "./paths.ts";
import { renameWithRetries } from "./rename.ts";

/** Replaces a file of the user's in one step. Its mode, its owner and any link to it stay. */
export function rewriteFile(path: string, bytes: Buffer | string): void {
  const file = realPathOf(path);
  const before = statOf(file);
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
