// The unpacked packages, `<pkg>@<version>`, and their index, `<pkg>/<version>`.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fieldsOf, isFields, memoized } from "../../base/data.ts";
import { OffhandError } from "../../base/errors.ts";
import { shortHash } from "../../base/hash/short-hash.ts";
import { listFolder } from "../../base/stamps.ts";
import type { Manifest } from "../../project/manifest.ts";
import type { Stored } from "../../resolve/model.ts";
import { type Cache, publish, remove, touch } from "../cache.ts";
import { hold } from "../leases.ts";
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
export function readEntryFiles(entry: string): [string, string][] | undefined {
  try {
    const files = Object.entries(fieldsOf(JSON.parse(readFileSync(join(entry, ENTRY_FILES), "utf8"))));
    return files.length > 0 ? files.map(([path, hash]) => [path, String(hash)]) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether offhand wrote a folder, even if it is damaged now. */
export const isEntry = (folder: string): boolean =>
  [ENTRY_RECORD, ENTRY_FILES].some((name) => existsSync(join(folder, name)));

export function writeEntryRecords(folder: string, record: EntryRecord, files: Map<string, string>): void {
  writeFileSync(join(folder, ENTRY_FILES), JSON.stringify(Object.fromEntries(files)));
  writeFileSync(join(folder, ENTRY_RECORD), JSON.stringify(record));
}

export class Entries {
  readonly #cache: Cache;
  readonly #listings = new Map<string, string[]>();
  /** The index links that this install has added, by index folder. */
  readonly #added = new Map<string, string[]>();
  readonly #records = new Map<string, EntryRecord | undefined>();
  /** The entries that this install has made. */
  readonly created = new Set<string>();

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  indexFolders(name: string): string[] {
    return this.#cache.roots.map((root) => join(root, indexName(name)));
  }

  /** As it was when this install first looked. */
  #listing(index: string): string[] {
    return memoized(this.#listings, index, () => listFolder(index));
  }

  /** What an index holds now, if no other process has added to it. */
  expectedListing(index: string): string[] {
    return [...new Set([...this.#listing(index), ...(this.#added.get(index) ?? [])])].sort();
  }

  versions(name: string): string[] {
    const labels = this.indexFolders(name).flatMap((index) => this.#listing(index).filter(isLabel));
    return [...new Set(labels.map((label) => label.replace(/~.*/, "")))];
  }

  find(lookup: Lookup): Stored | undefined {
    const { name, version } = lookup;
    for (const root of this.#cache.roots) {
      const suffixed = this.expectedListing(join(root, indexName(name))).filter(
        (label) => label.startsWith(`${version}~`) && isLabel(label),
      );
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
      renameSync(entry, aside);
    } catch {
      return;
    }
    // Another process may have just replaced the damaged one with a sound one.
    if (!(existsSync(join(aside, "package.json")) && readEntryRecord(aside) && publish(aside, entry))) remove(aside);
  }

  #indexed(root: string, label: string, { manifest, origin, digests, hasInstallScript }: EntryRecord): Stored {
    const entry = join(root, entryName(manifest.name, label));
    const index = join(root, indexName(manifest.name));
    if (!this.expectedListing(index).includes(label)) {
      try {
        mkdirSync(index, { recursive: true });
        linkFolder(join(dirname(index), basename(entry)), join(index, label));
      } catch {
        // Without its link, a range asks the registry once more.
      }
      if (existsSync(join(index, label))) memoized(this.#added, index, () => []).push(label);
    }
    return { manifest, origin, entry, hasInstallScript, integrity: `sha512-${digests.sha512}` };
  }
}

function matches({ manifest, origin, digests }: EntryRecord, lookup: Lookup): boolean {
  const { name, version, integrity, isPinned } = lookup;
  if (manifest.name !== name || manifest.version !== version || (integrity && !satisfies(digests, integrity)))
    return false;
  return origin === lookup.origin || (isPinned === true && strongestOf(integrity)?.algorithm === "sha512");
}
