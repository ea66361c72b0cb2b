import { fieldsOf, isFields, textOf } from "../../base/data.ts";
import { originOf } from "../../project/config/path-tokens.ts";
import type { Notes, VersionCache } from "../../resolve/cache-choice.ts";
import type { Stored } from "../../resolve/model.ts";
import type { NoteBook } from "../notes.ts";
import { isLabel } from "../paths.ts";
import type { Entries } from "./entries.ts";
import { packageJsonIn } from "./package-json.ts";

/** The cache as version choice sees it: each name with its own registry's packages only. */
export class CachedVersions implements VersionCache {
  readonly #entries: Entries;
  readonly #notes: NoteBook;
  readonly #registryOf: (name: string) => string;

  constructor(entries: Entries, notes: NoteBook, registryOf: (name: string) => string) {
    this.#entries = entries;
    this.#notes = notes;
    this.#registryOf = registryOf;
  }

  #subject(name: string): string {
    return this.#registryOf(name) + name;
  }

  versions(name: string): string[] {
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
    return entry && fieldsOf(packageJsonIn(entry).engines).node;
  }

  notes(name: string): Notes {
    const { tags, times, publishedBy, lostEvidence, withdrawn, heldBack, platforms } = this.#notes.read(
      this.#subject(name),
    );
    const sound = (section: unknown, isSound: (value: unknown) => boolean): object =>
      Object.fromEntries(Object.entries(fieldsOf(section)).filter(([, value]) => isSound(value)));
    return {
      tags: sound(tags, (tag) => typeof fieldsOf(tag).version === "string" && typeof fieldsOf(tag).at === "number"),
      times: sound(times, (time) => time === null || typeof time === "number"),
      publishedBy: sound(publishedBy, (time) => typeof time === "number"),
      lostEvidence: sound(lostEvidence, (name) => name === null || typeof name === "string"),
      withdrawn: sound(withdrawn, (isGone) => isGone === true),
      heldBack: sound(heldBack, (held) => [fieldsOf(held).version, fieldsOf(held).origin].every(textOf)),
      platforms: sound(platforms, (platform) => isFields(platform) && Object.values(platform).every(Array.isArray)),
    } as Notes;
  }

  addNotes(name: string, notes: Notes): void {
    this.#notes.add(this.#subject(name), { name, ...notes });
  }
}
