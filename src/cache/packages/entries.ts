// The unpacked packages, `<pkg>@<version>`, and their index, `<pkg>/<version>`.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isFields, memoized } from "../../base/data.ts";
import { OffhandError } from "../../base/errors.ts";
import { shortHash } from "../../base/hash/short-hash.ts";
import { renameWithRetries } from "../../base/rename.ts";
import { listFolder } from "../../base/stamps.ts";
import type { Manifest } from "../../project/manifest.ts";
import type { Stored } from "../../resolve/model.ts";
import { splitName } from "../../specifier/parse.ts";
import { type Cache, publish, remove, removeIfEmpty, touch } from "../cache.ts";
import { readFileList } from "../files.ts";
import { hold } from "../leases.ts";
import { makeFolder } from "../ownership.ts";
import { ENTRY_FILES, ENTRY_RECORD, entryName, indexName, isLabel } from "../paths.ts";
import { linkFolder } from "../views/links.ts";
import { type Digests, satisfies, strongestOf } from "./integrity.ts";

/** Part of the cache's released format. */
export interface EntryRecord {
  format: 1;
  manifest: Manifest;
  /** The registry, or another source's location, without credentials. */
  origin: string;
  digests: Digests;
  hasInstallScript: boolean;
  /** Whether it, or a package that it bundles, has commands. Absent in older entries. */
  hasBins?: boolean;
  /** Absent in older entries, and where the registry gives no dates. */
  publishedBy?: number;
  size: number;
}

export interface Lookup {
  name: string;
  version: string;
  origin: string;
  integrity?: string;
  /** A lock's sha512 names the bytes, so where they came from does not matter. */
  isPinned?: boolean;
}

export function readEntryRecord(entry: string): EntryRecord | undefined {
  try {
    const record: EntryRecord = JSON.parse(readFileSync(join(entry, ENTRY_RECORD), "utf8"));
    const { name, version, dependencies, peers, platform } = record.manifest;
    const texts = [name, version, record.origin, record.digests.sha512];
    const isWhole = texts.every((text) => typeof text === "string") && [dependencies, peers, platform].every(isFields);
    return record.format === 1 && isWhole ? record : undefined;
  } catch {
    return undefined;
  }
}

/** From each file's path to its hash. */
export const readEntryFiles = (entry: string): [string, string][] | undefined => readFileList(join(entry, ENTRY_FILES));

/** Whether offhand wrote a folder, even if it is damaged now. */
export const isEntry = (folder: string): boolean =>
  [ENTRY_RECORD, ENTRY_FILES].some((name) => existsSync(join(folder, name)));

export function writeEntryRecords(folder: string, record: EntryRecord, files: Map<string, string>): void {
  writeFileSync(join(folder, ENTRY_FILES), JSON.stringify(Object.fromEntries(files)));
  writeFileSync(join(folder, ENTRY_RECORD), JSON.stringify(record));
}

export class Entries {
  readonly #cache: Cache;
  /** From the cache's folder, or a scope's, to the labels of each name in it. */
  readonly #labels = new Map<string, Map<string, string[]>>();
  /** By name, the labels with a hash that this install has added. */
  readonly #suffixed = new Map<string, string[]>();
  readonly #records = new Map<string, EntryRecord | undefined>();
  /** The entries that this install has made. */
  readonly created = new Set<string>();

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** From the entries' own names, since a disk or a copy may have no links. As they were before this install added any. */
  #labelsOf(root: string, name: string): string[] {
    const index = join(root, indexName(name));
    const inFolder = memoized(this.#labels, dirname(index), () => {
      const labels = new Map<string, string[]>();
      for (const [owner, label = ""] of listFolder(dirname(index)).map(splitName))
        if (isLabel(label)) memoized(labels, owner, () => []).push(label);
      return labels;
    });
    return inFolder.get(basename(index)) ?? [];
  }

  versions(name: string): string[] {
    const labels = this.#cache.roots.flatMap((root) => this.#labelsOf(root, name));
    return [...new Set(labels.map((label) => label.replace(/~.*/, "")))];
  }

  find(lookup: Lookup): Stored | undefined {
    const { name, version } = lookup;
    for (const root of this.#cache.roots) {
      const labels = [...this.#labelsOf(root, name), ...(this.#suffixed.get(name) ?? [])];
      const suffixed = labels.filter((label) => label.startsWith(`${version}~`));
      for (const label of [version, ...suffixed]) {
        const entry = join(root, entryName(name, label));
        const record = memoized(this.#records, entry, () => this.#open(entry));
        if (record && matches(record, lookup)) return this.#indexed(root, label, record);
      }
    }
    return undefined;
  }

  #open(entry: string): EntryRecord | undefined {
    if (!existsSync(entry)) return undefined;
    // Held before it is read, so that a prune cannot come between.
    hold(this.#cache.writable, [entry]);
    const record = existsSync(join(entry, "package.json")) ? readEntryRecord(entry) : undefined;
    if (record) touch(entry);
    return record;
  }

  /** Moves an unpacked folder into place. If another process got there first with the same bytes, that is success. */
  add(temporary: string, record: EntryRecord, mayBePlain: boolean): Stored {
    const { manifest, origin, digests } = record;
    const { name, version } = manifest;
    const root = this.#cache.writable;
    this.#labelsOf(root, name);
    const suffixed = `${version}~${shortHash(`${origin} ${name} ${version} ${digests.sha512}`).slice(0, 12)}`;
    for (const label of mayBePlain ? [version, suffixed] : [suffixed]) {
      const entry = join(root, entryName(name, label));
      hold(root, [entry]);
      for (let attempt = 0; attempt < 5; attempt++) {
        const isNew = publish(temporary, entry);
        const present = isNew ? record : this.#open(entry);
        if (present && matches(present, { name, version, origin, integrity: `sha512-${digests.sha512}` })) {
          if (isNew) this.created.add(entry);
          this.#records.set(entry, present);
          if (label !== version) memoized(this.#suffixed, name, () => []).push(label);
          return this.#indexed(root, label, present);
        }
        if (present || (label === version && existsSync(entry) && !isEntry(entry))) break;
        this.#clearDamaged(entry);
      }
    }
    throw new OffhandError(
      "cache",
      `${name}@${version} cannot be placed in ${root}`,
      "Run `offhand cache verify`, or choose another --cache-dir.",
    );
  }

  #clearDamaged(entry: string): void {
    const aside = this.#cache.temporary();
    try {
      renameWithRetries(entry, aside);
    } catch {
      return;
    }
    // Another process may have just replaced the damaged one with a sound one.
    if (!(existsSync(join(aside, "package.json")) && readEntryRecord(aside) && publish(aside, entry))) remove(aside);
  }

  #indexed(root: string, label: string, record: EntryRecord): Stored {
    const { manifest, origin, digests, hasInstallScript, hasBins, publishedBy } = record;
    const entry = join(root, entryName(manifest.name, label));
    const index = join(root, indexName(manifest.name));
    if (root === this.#cache.writable && !existsSync(join(index, label))) {
      try {
        makeFolder(index);
        if (!linkFolder(entry, join(index, label))) removeIfEmpty(index);
      } catch {
        // The index is for people and other tools.
      }
    }
    return { manifest, origin, entry, hasInstallScript, hasBins, publishedBy, integrity: `sha512-${digests.sha512}` };
  }
}

function matches({ manifest, origin, digests }: EntryRecord, lookup: Lookup): boolean {
  const { name, version, integrity, isPinned } = lookup;
  if (manifest.name !== name || manifest.version !== version || (integrity && !satisfies(digests, integrity)))
    return false;
  return origin === lookup.origin || (isPinned === true && strongestOf(integrity)?.algorithm === "sha512");
}
