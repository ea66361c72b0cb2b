// Finds a Bun: the one on PATH if it fits, else the official package for this platform.

import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { fieldsOf, textOf } from "../../base/data.ts";
import { brokenFile, OffhandError } from "../../base/errors.ts";
import { shortHash } from "../../base/hash/short-hash.ts";
import { THIS_MACHINE } from "../../base/runtime/machine.ts";
import { IS_BUN, OLDEST_BUN } from "../../base/runtime/version.ts";
import { readBytes } from "../../base/text.ts";
import { type Cache, remove } from "../../cache/cache.ts";
import type { NoteBook } from "../../cache/notes.ts";
import type { FoundRuntime } from "../../plan/plan.ts";
import type { Files } from "../../project/files.ts";
import { REGENERATE } from "../../project/lockfiles/entries.ts";
import { admits, intersection, overlap } from "../../resolve/ranges.ts";
import { type Download, executableIn, findOnPath, output } from "./executable.ts";

const SUPPORTED = `>=${OLDEST_BUN.join(".")}`;

function platformPackage(): string {
  const os = process.platform === "win32" ? "windows" : process.platform;
  return `@oven/bun-${os}-${process.arch === "arm64" ? "aarch64" : process.arch}${THIS_MACHINE.libc() === "musl" ? "-musl" : ""}`;
}

/** `purpose` ends a sentence. Without `download`, only PATH is searched. */
export async function findBun(
  wanted: string,
  purpose: string,
  files: Files,
  download?: Download,
): Promise<FoundRuntime> {
  if (!overlap(wanted, SUPPORTED)) {
    throw new OffhandError(
      "no-version",
      `the script needs Bun ${wanted}, but offhand needs Bun ${SUPPORTED}`,
      "Widen engines.bun.",
    );
  }
  const range = intersection(wanted, SUPPORTED);
  if (IS_BUN && admits(range, process.versions.bun ?? "")) return { name: "bun", file: process.execPath };
  const onPath = await findOnPath("bun", range, files);
  if (onPath) return { name: "bun", file: onPath };
  if (!download) {
    throw new OffhandError(
      "not-allowed",
      `Bun ${range} is needed ${purpose}, and auto-install is switched off`,
      "Install Bun and put it on PATH.",
    );
  }
  const entry = await download(platformPackage(), range);
  return { name: "bun", file: executableIn(entry, "bun"), entry };
}

/** Bun prints any bun.lockb as a Yarn 1 lockfile. It does so in an empty folder, where no bunfig.toml can preload code. */
export async function printBinaryLock(
  file: string,
  cache: Cache,
  notes: NoteBook,
  anyBun: () => Promise<FoundRuntime>,
): Promise<string> {
  const bytes = readBytes(file);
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
