// What registries and repositories once said: tags, publish times, the commit of a branch.

import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Fields, fieldsOf, isFields, memoized } from "../base/data.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import { type Cache, remove } from "./cache.ts";

export class NoteBook {
  readonly #cache: Cache;
  readonly #read = new Map<string, Fields>();

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  pathOf(subject: string): string {
    return this.#cache.recordPath("notes", shortHash(subject));
  }

  #load(subject: string): Fields {
    return fieldsOf(this.#cache.readRecord("notes", shortHash(subject), (text) => JSON.parse(text)));
  }

  read(subject: string): Fields {
    return memoized(this.#read, subject, () => this.#load(subject));
  }

  /** Replaces a note with one that only this user can read. */
  writePrivately(subject: string, notes: Fields): void {
    const [temporary, path] = [this.#cache.temporary(), this.pathOf(subject)];
    this.#read.set(subject, notes);
    try {
      writeFileSync(temporary, JSON.stringify(notes), { mode: 0o600 });
      mkdirSync(dirname(path), { recursive: true });
      renameSync(temporary, path);
    } catch {
      // A note only saves a request.
      remove(temporary);
    }
  }

  /** Merges each section into what is on disk now, which another process may have added to. */
  add(subject: string, sections: object): void {
    const notes = this.#load(subject);
    const before = JSON.stringify(notes);
    for (const [name, value] of Object.entries(sections))
      notes[name] = isFields(value) ? { ...fieldsOf(notes[name]), ...value } : value;
    this.#read.set(subject, notes);
    if (JSON.stringify(notes) !== before) this.#cache.writeRecord("notes", shortHash(subject), JSON.stringify(notes));
  }
}
