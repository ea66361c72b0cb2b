// A view's path is known only once the whole graph is, but its hard links can be made while downloads are awaited.
import { renameSync } from "node:fs";
import { whenIdle } from "../../base/concurrency/idle.ts";
import { type Cache, remove } from "../cache.ts";
import { mirrorFiles } from "./links.ts";

interface Spare {
  /** Where the package's files are now. */
  source: string;
  folder: string;
  unlinked: string[];
}

/** Spares only save time: wherever one fails, it is dropped and the view is linked as usual. */
export class Spares {
  readonly #cache: Cache;
  readonly #bySource = new Map<string, Spare>();
  #isClosed = false;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** Tells of files that have been written below `source`. */
  add(source: string, files: string[]): void {
    if (this.#isClosed) return;
    const spare = this.#bySource.get(source) ?? { source, folder: this.#cache.temporary(), unlinked: [] };
    this.#bySource.set(source, spare);
    for (const file of files) spare.unlinked.push(file);
    void whenIdle(() => this.#link(spare));
  }

  /** The unpacked folder has become that entry. */
  moved(source: string, entry: string): void {
    const spare = this.#bySource.get(source);
    if (!spare) return;
    this.#bySource.delete(source);
    this.drop(entry);
    this.#bySource.set(entry, Object.assign(spare, { source: entry }));
  }

  /** Moves an entry's spare to `destination`, if it has one. */
  take(entry: string, destination: string): boolean {
    const spare = this.#bySource.get(entry);
    if (!spare || !this.#link(spare)) return false;
    renameSync(spare.folder, destination);
    return this.#bySource.delete(entry);
  }

  drop(source: string): void {
    const spare = this.#bySource.get(source);
    this.#bySource.delete(source);
    if (spare) remove(spare.folder);
  }

  close(): void {
    this.#isClosed = true;
    for (const source of [...this.#bySource.keys()]) this.drop(source);
  }

  #link(spare: Spare): boolean {
    if (this.#bySource.get(spare.source) !== spare) return false;
    try {
      // A copy would miss what happens to the file later, such as a bin's run bit.
      if (mirrorFiles(spare.source, spare.folder, spare.unlinked.splice(0), true)) return true;
    } catch {
      // The usual way meets the same fault, and reports it.
    }
    this.close();
    return false;
  }
}
