// A view's path is known only once the whole graph is, but its hard links can be made while downloads are awaited.
import { renameSync } from "node:fs";
import { whenIdle } from "../../base/concurrency/idle.ts";
import { type Cache, remove } from "../cache.ts";
import { mirrorFiles } from "./links.ts";

interface Mirror {
  /** Where the package's files are now. */
  source: string;
  folder: string;
  unlinked: string[];
}

/** They only save time: wherever one fails, they are dropped and the view is linked as usual. */
export class EarlyLinks {
  readonly #cache: Cache;
  readonly #bySource = new Map<string, Mirror>();
  #isClosed = false;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** Tells of files that have been written below `source`. */
  add(source: string, files: string[]): void {
    if (this.#isClosed) return;
    const mirror = this.#bySource.get(source) ?? { source, folder: this.#cache.temporary(), unlinked: [] };
    this.#bySource.set(source, mirror);
    for (const file of files) mirror.unlinked.push(file);
    void whenIdle(() => this.#link(mirror));
  }

  /** The unpacked folder has become that entry. */
  moved(source: string, entry: string): void {
    const mirror = this.#bySource.get(source);
    if (!mirror) return;
    this.#bySource.delete(source);
    this.drop(entry);
    this.#bySource.set(entry, Object.assign(mirror, { source: entry }));
  }

  /** Moves an entry's links to `destination`, if it has any. */
  take(entry: string, destination: string): boolean {
    const mirror = this.#bySource.get(entry);
    if (!mirror || !this.#link(mirror)) return false;
    renameSync(mirror.folder, destination);
    return this.#bySource.delete(entry);
  }

  drop(source: string): void {
    const mirror = this.#bySource.get(source);
    this.#bySource.delete(source);
    if (mirror) remove(mirror.folder);
  }

  close(): void {
    this.#isClosed = true;
    for (const source of [...this.#bySource.keys()]) this.drop(source);
  }

  #link(mirror: Mirror): boolean {
    if (this.#bySource.get(mirror.source) !== mirror) return false;
    try {
      // A copy would miss what happens to the file later, such as a bin's run bit.
      if (mirrorFiles(mirror.source, mirror.folder, mirror.unlinked.splice(0), true)) return true;
    } catch {
      // The usual way meets the same fault, and reports it.
    }
    this.close();
    return false;
  }
}
