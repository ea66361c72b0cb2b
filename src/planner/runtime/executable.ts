// What finding a Bun and finding a Node have in common.
import { chmodSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { statOf } from "../../base/paths.ts";
import type { Files } from "../../project/files.ts";
import { admits } from "../../resolve/ranges.ts";

/** Gives the folder of one package in the cache. */
export type Download = (name: string, range: string) => Promise<string>;

export const executableName = (name: string): string => (process.platform === "win32" ? `${name}.exe` : name);

/** Gives what it printed, or nothing where it failed. */
export function output(file: string, args: string[], cwd?: string): Promise<string | undefined> {
  const { execFile }: typeof import("node:child_process") = require("node:child_process");
  const { BUN_OPTIONS: _preloads, NODE_OPTIONS: _flags, ...env } = process.env;
  return new Promise((resolve) =>
    execFile(file, args, { cwd, env, timeout: 20_000, maxBuffer: 2 ** 28 }, (error, stdout) =>
      resolve(error ? undefined : stdout),
    ),
  );
}

export async function hasVersionIn(range: string, file: string): Promise<boolean> {
  const version = await output(file, ["--version"]);
  return version !== undefined && admits(range, version.trim().replace(/^v|-.*/g, ""));
}

export async function findOnPath(name: string, range: string, files: Files): Promise<string | undefined> {
  for (const folder of (files.variable("PATH") ?? "").split(delimiter).filter(isAbsolute)) {
    const file = join(folder, executableName(name));
    if (files.watch(file) && (await hasVersionIn(range, file))) return file;
  }
  return undefined;
}

/** The program in a platform package. */
export function executableIn(entry: string, name: string): string {
  const file = join(entry, "bin", executableName(name));
  if (((statOf(file)?.mode ?? 0o100) & 0o100) === 0) chmodSync(file, 0o755);
  return file;
}
