import {
  accessSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, sep } from "node:path";
import { codeOf, isUnwritable } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { realPathOf } from "../base/paths.ts";
import { renameWithRetries } from "../base/rename.ts";
import { readCheckedText, withCheck } from "../base/startup/index.ts";
import { NO_HOME } from "../project/config/places.ts";
import { type Area, areaIn } from "./area.ts";
import { processTag } from "./leases.ts";
import { temporaryRoot } from "./location.ts";
import { inheritAccess, makeFolder } from "./ownership.ts";

/** A record is not worth a long wait. */
const RECORD_PATIENCE = 100;

/** The cache folder. What a read-only one lacks goes to an overlay in the user's own temporary folder. */
export class Cache {
  readonly root: string;
  #writable: string | undefined;

  constructor(root: string) {
    this.root = root;
  }

  /** Where new things go. */
  get writable(): string {
    this.#writable ??= this.#findWritable();
    return this.#writable;
  }

  /** Where things may be. */
  get roots(): string[] {
    return this.writable === this.root ? [this.root] : [this.root, this.writable];
  }

  #findWritable(): string {
    try {
      prepare(this.root);
    } catch (error) {
      if (isUnwritable(error) || this.root.startsWith(NO_HOME)) return overlayOf(this.root) ?? this.root;
    }
    return this.root;
  }

  /** A fresh path on the cache's file system. Its name says which process is to clear it away. */
  temporary(): string {
    return `${areaIn(this.writable, "temporary")}${sep}${processTag()}-${Math.random().toString(36).slice(2)}`;
  }

  recordPath(area: Area, name: string): string {
    return areaIn(this.writable, area) + sep + name;
  }

  /** Records only save time, so a missing or damaged one is no error. `parse` may throw. */
  readRecord<Value>(
    area: Area,
    name: string,
    parse: (text: string, path: string) => Value | undefined,
  ): Value | undefined {
    for (const root of this.roots.reverse()) {
      const path = areaIn(root, area) + sep + name;
      try {
        if (!existsSync(path)) continue;
        const text = area === "notes" ? readFileSync(path, "utf8") : readCheckedText(path);
        const value = text === undefined ? undefined : parse(text, path);
        if (value !== undefined) return value;
      } catch {}
    }
    return undefined;
  }

  /** Reads a JSON record, and marks it as used so that `cache prune` keeps it. */
  useRecord(area: Area, name: string): unknown {
    return this.readRecord(area, name, (text, path) => {
      touch(path);
      return JSON.parse(text);
    });
  }

  /** Atomic, and silent where it fails. */
  writeRecord(area: Area, name: string, text: string | Buffer): void {
    const temporary = this.temporary();
    try {
      // Notes are checked as they are used, and whoever else reads this cache needs them. The rest holds the user's code.
      if (area === "notes") writeFileSync(temporary, text);
      else writeFileSync(temporary, withCheck(Buffer.from(text)), { mode: 0o600 });
      makeFolder(areaIn(this.writable, area));
      if (area === "notes") inheritAccess(temporary, areaIn(this.writable, area));
      // ext4 writes a file out at once when it replaces another. Whoever misses this one meanwhile compiles it again.
      if (area === "compiled" && existsSync(this.recordPath(area, name))) unlinkSync(this.recordPath(area, name));
      renameWithRetries(temporary, this.recordPath(area, name), RECORD_PATIENCE);
    } catch {
      remove(temporary);
    }
  }

  /** Takes a folder away in one step, so that nobody sees half of it. */
  discard(folder: string): void {
    const temporary = this.temporary();
    try {
      renameWithRetries(folder, temporary);
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
    }
    remove(temporary);
  }
}

function prepare(root: string): void {
  const folder = areaIn(root, "temporary");
  if (!existsSync(folder)) makeFolder(folder);
  accessSync(folder, constants.W_OK);
}

function overlayOf(root: string): string | undefined {
  const user = process.getuid?.();
  const folder = join(realPathOf(temporaryRoot()), `offhand-${user ?? "overlay"}`);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = lstatSync(folder);
    // Others can write to the temporary folder, and code runs from here.
    if (user !== undefined && (stats.uid !== user || (stats.mode & 0o077) !== 0)) return undefined;
    const overlay = join(folder, fingerprint(root));
    prepare(overlay);
    return overlay;
  } catch {
    return undefined;
  }
}

/** Moves a finished folder to its place. Returns false where something else is there already. */
export function publish(temporary: string, destination: string, { isPrivate = false } = {}): boolean {
  try {
    makeFolder(dirname(destination));
    if (!isPrivate) inheritAccess(temporary, dirname(destination));
    renameWithRetries(temporary, destination);
    return true;
  } catch (error) {
    // The other may be gone again by now.
    if (/^(ENOTEMPTY|EEXIST)$/.test(codeOf(error) ?? "") || existsSync(destination)) return false;
    throw error;
  }
}

export function remove(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    // `cache prune` gets another try.
  }
}

export function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It holds something else.
  }
}

/** A modification time says when something was last used. */
export function touch(path: string): void {
  try {
    utimesSync(path, Date.now() / 1000, Date.now() / 1000);
  } catch {
    // A read-only cache is never pruned.
  }
}
