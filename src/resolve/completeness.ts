// A failed install, or a look at a stranger's script, leaves versions in the cache whose dependencies never came.
import { isRange, parseSource } from "../project/source.ts";
import { idOf, type Release } from "./model.ts";
import { admitted } from "./ranges.ts";

/** Real graphs are far shallower, and the stack holds this much. */
const DEEPEST = 200;

export interface CachedReleases {
  versions(name: string): string[];
  release(name: string, version: string): Release | undefined;
}

export class Completeness {
  readonly #cache: CachedReleases;
  readonly #known = new Map<string, boolean>();

  constructor(cache: CachedReleases) {
    this.#cache = cache;
  }

  /** Whether the cache has a version of all that a release requires from registries, and so on down. */
  isComplete({ manifest }: Release, depth = 0): boolean {
    const id = idOf(manifest);
    const known = this.#known.get(id);
    if (known !== undefined || depth > DEEPEST) return known ?? true;
    const before = this.#known.size;
    // A cycle is complete unless something else in it is missing.
    this.#known.set(id, true);
    const dependencies = Object.entries({ ...manifest.peers, ...manifest.dependencies });
    if (dependencies.every(([alias, { spec, optional }]) => optional || this.#has(alias, spec, depth + 1))) return true;
    // What was found complete meanwhile may have counted on this one.
    for (const [other, isComplete] of [...this.#known].slice(before)) if (isComplete) this.#known.delete(other);
    this.#known.set(id, false);
    return false;
  }

  #has(alias: string, spec: string, depth: number): boolean {
    try {
      const source = parseSource(alias, spec, "/");
      if (source.type !== "registry") return true;
      const versions = this.#cache.versions(source.name);
      return (isRange(source.range) && source.range !== "*" ? admitted(source.range, versions) : versions).some(
        (version) => {
          const release = this.#cache.release(source.name, version);
          return release !== undefined && this.isComplete(release, depth);
        },
      );
    } catch {
      // A spec or a registry that cannot be read gives nothing.
      return false;
    }
  }
}
