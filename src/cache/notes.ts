// What registries and repositories once said: tags, publish times, the commit of a branch.
import { type Fields, fieldsOf, isFields, memoized } from "../base/data.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import type { Cache } from "./cache.ts";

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
