import { basename, join } from "node:path";
import { fieldsOf, memoized } from "../base/data.ts";
import { ancestors } from "../base/paths.ts";
import type { Files } from "./files.ts";
import { parseJson } from "./formats.ts";
import { isLinkedByOffhand, LINKS_RECORD, TREE_RECORD } from "./linked-modules.ts";

const placesAbove = (folder: string): string[] =>
  ancestors(folder)
    .filter((ancestor) => basename(ancestor) !== "node_modules")
    .map((ancestor) => join(ancestor, "node_modules"));

/** What the real node_modules folders above an importer hold. */
export class NodeModules {
  readonly #files: Files;
  readonly #ours = new Map<string, boolean>();
  readonly #inUse = new Map<string, boolean>();

  constructor(files: Files) {
    this.#files = files;
  }

  #above(folder: string): string[] {
    return placesAbove(folder).filter((modules) => this.#files.isFolder(modules) && !this.#isOurs(modules));
  }

  /** What `offhand link` wrote is for other tools. It may be out of date, so a script goes by the project itself. */
  #isOurs(modules: string): boolean {
    return memoized(this.#ours, modules, () => {
      const hasRecord = [TREE_RECORD, LINKS_RECORD].some((name) => this.#files.isFile(join(modules, name)));
      return hasRecord && isLinkedByOffhand(modules, (folder) => this.#files.list(folder));
    });
  }

  /** Whether there is one that does not count, as another user's. */
  hasForeignAbove(folder: string): boolean {
    return placesAbove(folder).some(this.#files.isPassedOver);
  }

  find(folder: string, name: string): string | undefined {
    return this.#above(folder)
      .map((modules) => join(modules, name))
      .find(this.#files.isFolder);
  }

  /** The nearest one that holds more than offhand and what offhand depends on. */
  nearestInUse(folder: string): string | undefined {
    return this.#above(folder).find((modules) => memoized(this.#inUse, modules, () => this.#holdsOthers(modules)));
  }

  #holdsOthers(modules: string): boolean {
    const visible = (folder: string): string[] => this.#files.list(folder).filter((name) => !name.startsWith("."));
    const names = visible(modules).flatMap((name) =>
      name.startsWith("@") ? visible(join(modules, name)).map((inner) => `${name}/${inner}`) : [name],
    );
    if (!names.includes("offhand")) return names.length > 0;
    const ours = this.#reachedFrom(join(modules, "offhand"));
    return names.some((name) => !ours.has(join(modules, name)));
  }

  #reachedFrom(start: string): Set<string> {
    // Unstamped: a few hundred more stamps would slow every warm run, and an install changes the listing anyway.
    const files = this.#files.unstamped();
    const installed = new NodeModules(files);
    const reached = new Set([start]);
    for (const folder of reached) {
      const file = join(folder, "package.json");
      const fields = parseJson(files.text(file) ?? "{}", file);
      for (const field of ["dependencies", "optionalDependencies", "peerDependencies"]) {
        for (const name of Object.keys(fieldsOf(fields[field]))) reached.add(installed.find(folder, name) ?? start);
      }
    }
    return reached;
  }
}
