// No thread of Node's can start while the working directory is one that has been removed.

import { closeSync, existsSync, mkdtempSync, openSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { workingFolder } from "../paths.ts";
import { isWorker } from "./threads.ts";

export const isInRemovedFolder = (): boolean => !existsSync(workingFolder() ?? "");

/** Gives the way back. Only Linux has one into the very folder; elsewhere another removed folder stands in for it. */
function leave(): () => void {
  const descriptor = existsSync("/proc/self/fd") ? openSync(".", "r") : undefined;
  const standIn = mkdtempSync(join((require("node:os") as typeof import("node:os")).tmpdir(), "offhand-"));
  process.chdir(standIn);
  return () => {
    rmdirSync(standIn);
    if (descriptor === undefined) return;
    process.chdir(`/proc/self/fd/${descriptor}`);
    closeSync(descriptor);
  };
}

/** Node answers `process.cwd()` from memory until the next `chdir`, and a script may rely on that. */
function remember(folder: string): void {
  const { cwd, chdir } = process;
  process.cwd = () => folder;
  process.chdir = (next) => {
    chdir(next);
    Object.assign(process, { cwd, chdir });
  };
}

/** `startThread` must block until its thread runs. */
export function inExistingFolder<Result>(startThread: () => Result): Result {
  if (!isInRemovedFolder() || isWorker()) return startThread();
  const folder = workingFolder();
  const goBack = leave();
  try {
    return startThread();
  } finally {
    goBack();
    if (folder) remember(folder);
  }
}
