// Walks and hashes folders of the cache, never through a link.

import { closeSync, type Dirent, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { heartbeat } from "../base/concurrency/heartbeat.ts";
import { fieldsOf } from "../base/data.ts";
import { pathFrom } from "../base/paths.ts";
import { hashing } from "../base/startup/index.ts";

export function childrenOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Regular files only: relative, with forward slashes. */
export function filesBelow(folder: string): string[] {
  const files: string[] = [];
  const folders = [folder];
  for (const current of folders) {
    for (const child of childrenOf(current)) {
      if (child.isDirectory()) folders.push(join(current, child.name));
      else if (child.isFile()) files.push(pathFrom(folder, join(current, child.name)));
    }
  }
  return files;
}

let slice: Buffer | undefined;

/** In slices, since a build may download more than fits in memory. */
export function hashOfFile(file: string): string {
  slice ??= Buffer.allocUnsafe(2 ** 20);
  const hash = hashing().createHash("sha256");
  const descriptor = openSync(file, "r");
  try {
    for (let length = readSync(descriptor, slice); length > 0; length = readSync(descriptor, slice)) {
      hash.update(slice.subarray(0, length));
      heartbeat();
    }
  } finally {
    closeSync(descriptor);
  }
  return hash.digest("base64");
}

/** From each file's path to its hash. Nothing where the list is missing or damaged. */
export function readFileList(list: string): [string, string][] | undefined {
  try {
    const files = Object.entries(fieldsOf(JSON.parse(readFileSync(list, "utf8"))));
    return files.length > 0 ? files.map(([path, hash]) => [path, String(hash)]) : undefined;
  } catch {
    return undefined;
  }
}
