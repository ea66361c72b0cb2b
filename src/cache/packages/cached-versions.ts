import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fieldsOf, isFields } from "../../base/data.ts";
import { type Stamps, stampOfList, takeStamp } from "../../base/stamps.ts";
import { decode } from "../../base/text.ts";
import { originOf } from "../../project/config/path-tokens.ts";
import type { Stored } from "../../resolve/model.ts";
import type { Notes, VersionCache } from "../../resolve/versions.ts";
import type { NoteBook } from "../notes.ts";
import { isLabel } from "../paths.ts";
import type { Entries } from "./entries.ts";

/** The cache as version choice sees it: each name with its own registry's packages only. */
export class CachedVersions implements VersionCache {
  readonly #entries: Entries;
  readonly #notes: NoteBook;
  readonly #registryOf: (name: string) => string;
  readonly #listed = new Set<string>();
  readonly #tagged = new Set<string>();

  constructor(entries: Entries, notes: NoteBook, registryOf: (name: string) => string) {
    this.#entries = entries;
    this.#notes = notes;
    this.#registryOf = registryOf;
  }

  #subject(name: string): string {
    return this.#registryOf(name) + name;
  }

  versions(name: string): string[] {
    this.#listed.add(name);
    return this.#entries.versions(name);
  }

  release(name: string, version: string): Stored | undefined {
    if (!isLabel(version)) return undefined;
    const registry = this.#registryOf(name);
    const from = (origin: string): Stored | undefined => this.#entries.find({ name, version, origin });
    // Older entries name their registry with the token in its path.
    return from(originOf(registry)) ?? from(registry);
  }

  nodeEngine(name: string, version: string): unknown {
    const entry = this.release(name, version)?.entry;
    try {
      return entry && JSON.parse(decode(readFileSync(join(entry, "package.json"))).text).engines?.node;
    } catch {
      return undefined;
    }
  }

  notes(name: string): Notes {
    const { tags, times, platforms } = this.#notes.read(this.#subject(name));
    const sound = (section: unknown, isSound: (value: unknown) => boolean): object =>
      Object.fromEntries(Object.entries(fieldsOf(section)).filter(([, value]) => isSound(value)));
    if (tags) this.#tagged.add(name);
    return {
      tags: sound(tags, (tag) => typeof fieldsOf(tag).version === "string" && typeof fieldsOf(tag).at === "number"),
      times: sound(times, (time) => time === null || typeof time === "number"),
      platforms: sound(platforms, (platform) => isFields(platform) && Object.values(platform).every(Array.isArray)),
    } as Notes;
  }

  addNotes(name: string, notes: Notes): void {
    if (notes.tags) this.#tagged.add(name);
    this.#notes.add(this.#subject(name), { name, ...notes });
  }

  /** A choice lapses when another run caches a newer version or hears that a tag has moved. */
  stamps(): Stamps {
    const lists = [...this.#listed].flatMap((name) => this.#entries.indexFolders(name));
    const notes = [...this.#tagged].map((name) => `file:${this.#notes.pathOf(this.#subject(name))}`);
    return Object.fromEntries([
      ...lists.map((index) => [`list:${index}`, stampOfList(this.#entries.expectedListing(index))]),
      ...notes.map((key) => [key, takeStamp(key, {})]),
    ]);
  }
}
