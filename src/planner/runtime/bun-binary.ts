// Finds a Bun: the one on PATH if it fits, else the official package for this platform.

import { chmodSync, copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { fieldsOf, textOf } from "../../base/data.ts";
import { brokenFile, OffhandError } from "../../base/errors.ts";
import { shortHash } from "../../base/hash/short-hash.ts";
import { checkLimit } from "../../base/limits.ts";
import { statOf } from "../../base/paths.ts";
import { THIS_MACHINE } from "../../base/runtime/machine.ts";
import { IS_BUN, OLDEST_BUN } from "../../base/runtime/version.ts";
import { type Cache, remove } from "../../cache/cache.ts";
import type { NoteBook } from "../../cache/notes.ts";
import type { FoundBun } from "../../plan/plan.ts";
import type { Files } from "../../project/files.ts";
import { REGENERATE } from "../../project/lockfiles/entries.ts";
import { admits, intersection, overlap } from "../../resolve/ranges.ts";

const EXECUTABLE = process.platform === "win32" ? "bun.exe" : "bun";
const SUPPORTED = `>=${OLDEST_BUN.join(".")}`;

/** Gives what it printed, or nothing where it failed. */
function output(file: string, args: string[], cwd?: string): Promise<string | undefined> {
  const { execFile }: typeof import("node:child_process") = require("node:child_process");
  const { BUN_OPTIONS: _preloads, NODE_OPTIONS: _flags, ...env } = process.env;
  return new Promise((resolve) =>
    execFile(file, args, { cwd, env, timeout: 20_000, maxBuffer: 2 ** 28 }, (error, stdout) =>
      resolve(error ? undefined : stdout),
    ),
  );
}

function platformPackage(): string {
  const os = process.platform === "win32" ? "windows" : process.platform;
  return `@oven/bun-${os}-${process.arch === "arm64" ? "aarch64" : process.arch}${THIS_MACHINE.libc() === "musl" ? "-musl" : ""}`;
}

/** `purpose` ends a sentence. `download` gives a package's folder; without it, only PATH is searched. */
export async function findBun(
  wanted: string,
  purpose: string,
  files: Files,
  download?: (name: string, range: string) => Promise<string>,
): Promise<FoundBun> {
  if (!overlap(wanted, SUPPORTED)) {
    throw new OffhandError(
      "no-version",
      `the script needs Bun ${wanted}, but offhand needs Bun ${SUPPORTED}`,
      "Widen engines.bun.",
    );
  }
  const range = intersection(wanted, SUPPORTED);
  if (IS_BUN && admits(range, process.versions.bun ?? "")) return { file: process.execPath };
  for (const folder of (files.variable("PATH") ?? "").split(delimiter).filter(isAbsolute)) {
    const file = join(folder, EXECUTABLE);
    const version = files.watch(file) ? await output(file, ["--version"]) : undefined;
    if (version && admits(range, version.trim().replace(/-.*/, ""))) return { file };
  }
  if (!download) {
    throw new OffhandError(
      "not-allowed",
      `Bun ${range} is needed ${purpose}, and auto-install is switched off`,
      "Install Bun and put it on PATH.",
    );
  }
  const entry = await download(platformPackage(), range);
  const file = join(entry, "bin", EXECUTABLE);
  if (((statOf(file)?.mode ?? 0o100) & 0o100) === 0) chmodSync(file, 0o755);
  return { file, entry };
}

/** Bun prints any bun.lockb as a Yarn 1 lockfile. It does so in an empty folder, where no bunfig.toml can preload code. */
export async function printBinaryLock(
  file: string,
  cache: Cache,
  notes: NoteBook,
  anyBun: () => Promise<FoundBun>,
): Promise<string> {
  checkLimit("fileBytes", statOf(file)?.size ?? 0, file);
  const bytes = readFileSync(file);
  // Bun would run any other content as a script.
  if (!bytes.toString("latin1", 0, 64).startsWith("#!/usr/bin/env bun\nbun-lockfile-format-v0\n"))
    throw brokenFile(file, undefined, "it is not a Bun lockfile", REGENERATE);
  const subject = `bun.lockb ${shortHash(bytes)}`;
  const noted = textOf(fieldsOf(notes.read(subject)).text);
  if (noted) return noted;
  const bun = await anyBun();
  const folder = cache.temporary();
  try {
    mkdirSync(folder);
    copyFileSync(file, join(folder, "bun.lockb"));
    const text = await output(bun.file, ["bun.lockb"], folder);
    if (!text?.includes("yarn lockfile v1")) throw brokenFile(file, undefined, "Bun cannot read it", REGENERATE);
    notes.add(subject, { text });
    return text;
  } finally {
    remove(folder);
  }
}
