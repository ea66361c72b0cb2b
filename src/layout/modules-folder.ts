// Changes one importer's node_modules. Its record names each path before that is touched, so a run may be killed.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { memoized } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { isFile } from "../base/paths.ts";
import { renameWithRetries } from "../base/rename.ts";
import { listFolder } from "../base/stamps.ts";
import { removeIfEmpty } from "../cache/cache.ts";
import { type Bin, linkCommands } from "../cache/views/bins.ts";
import { makeLink } from "../cache/views/links.ts";
import {
  LINKS_RECORD,
  linkItem,
  readLink,
  TREE_RECORD,
  type TreeRecord,
  textOfRecord,
} from "../project/linked-modules.ts";
import { type Changes, changesIn, foldersAbove, type Item, type Recipe, signatureOf } from "./changes.ts";

const IS_WINDOWS = process.platform === "win32";

const removeAll = (path: string): void => rmSync(path, { recursive: true, force: true, maxRetries: 3 });

export class ModulesFolder {
  readonly path: string;
  readonly changes: Changes;
  readonly #wanted: Map<string, Item>;
  readonly #record: TreeRecord;
  readonly #links = new Map<string, boolean>();

  /** `record` has the items that are there now. */
  constructor(path: string, record: TreeRecord, wanted: Map<string, Item>) {
    this.path = path;
    this.#wanted = wanted;
    const linkAbove = (inner: string): string | undefined => this.#linkAbove(inner, record.items);
    // A package that the user has linked in its place brings its own dependencies.
    const isReachable = ([inner, { type }]: [string, Item]): boolean =>
      !linkAbove(inner) || (type !== "command" && !wanted.has(linkAbove(inner) ?? ""));
    const reachable = new Map([...wanted].filter(isReachable));
    this.changes = changesIn(path, new Map([...record.items].filter(([inner]) => !linkAbove(inner))), reachable);
    const blocked = this.changes.written.map(linkAbove).find(Boolean);
    if (blocked) this.changes.taken ??= join(path, blocked);
    const spared = new Set(this.changes.spared);
    const touched = new Set([...this.changes.removed, ...this.changes.written]);
    const unchanged = [...record.items].filter(([inner]) => reachable.has(inner) && !spared.has(inner));
    this.#record = { ...record, items: new Map([...unchanged, ...[...touched].map((inner) => [inner, ""] as const)]) };
  }

  /** A link of the user's on the way to a path. Nothing is ever removed or written through one. */
  #linkAbove(inner: string, recorded: Map<string, string>): string | undefined {
    const isLink = (above: string): boolean =>
      memoized(this.#links, above, () => readLink(join(this.path, above)) !== undefined);
    const link = foldersAbove(inner).find(isLink);
    if (!link || recorded.has(inner) || this.#wanted.get(link)?.type !== "package") return link;
    // One of ours is replaced by a real folder first.
    return ["", linkItem(readLink(join(this.path, link)) ?? "")].includes(recorded.get(link) ?? "none")
      ? undefined
      : link;
  }

  get hasChanges(): boolean {
    return this.changes.removed.length + this.changes.written.length > 0;
  }

  get isEmpty(): boolean {
    return this.#record.items.size === 0;
  }

  /** Whether a link of the user's stands where the commands would go. */
  get lacksCommands(): boolean {
    return this.#links.get(".bin") === true && [...this.#wanted.keys()].some((inner) => inner.startsWith(".bin/"));
  }

  save(more: Partial<TreeRecord> = {}): void {
    mkdirSync(this.path, { recursive: true });
    const temporary = join(this.path, `${TREE_RECORD}.tmp`);
    removeAll(temporary);
    writeFileSync(temporary, textOfRecord(Object.assign(this.#record, more)));
    renameWithRetries(temporary, join(this.path, TREE_RECORD));
    removeAll(join(this.path, LINKS_RECORD));
  }

  /** For a member that needs no folder any more. */
  forget(): void {
    removeAll(join(this.path, TREE_RECORD));
    removeIfEmpty(this.path);
  }

  removeOutdated(): void {
    const kept = new Set([...this.#record.items].flatMap(([inner, signature]) => (signature ? [inner] : [])));
    const holders = new Set([...kept].flatMap(foldersAbove));
    const removeAround = (inner: string): void => {
      if (holders.has(inner))
        for (const name of listFolder(join(this.path, inner)))
          kept.has(`${inner}/${name}`) || removeAround(`${inner}/${name}`);
      else removeAll(join(this.path, inner));
    };
    for (const inner of this.changes.removed) {
      removeAround(inner);
      if (IS_WINDOWS && basename(dirname(inner)) === ".bin")
        for (const ending of [".cmd", ".ps1"]) removeAround(inner + ending);
      if (this.#wanted.has(inner)) continue;
      this.#record.items.delete(inner);
      for (const above of foldersAbove(inner).reverse()) removeIfEmpty(join(this.path, above));
    }
  }

  /** Gives the packages that have yet to be built, each with the function that does so. */
  writePackages(showLife: () => void): [Recipe, () => Promise<void>][] {
    const builds: [Recipe, () => Promise<void>][] = [];
    for (const inner of this.changes.written) {
      const item = this.#wanted.get(inner) as Item;
      if (item.type === "command") continue;
      const path = join(this.path, inner);
      if (item.type === "package") {
        item.recipe.write(path);
        showLife();
      } else this.#link(item.text, path);
      if (item.type === "package" && item.recipe.build)
        builds.push([item.recipe, () => this.#build(inner, item.recipe)]);
      else this.#record.items.set(inner, signatureOf(item));
    }
    return builds;
  }

  #link(text: string, path: string): void {
    mkdirSync(dirname(path), { recursive: true });
    if (makeLink(text, path)) return;
    const wayOut = "Move the project to a disk that has symbolic links, or install with a package manager.";
    throw new OffhandError("input", `the link ${path} cannot be made`, wayOut);
  }

  async #build(inner: string, recipe: Recipe): Promise<void> {
    if (await recipe.build?.(join(this.path, inner))) this.#record.items.set(inner, recipe.signature);
    else {
      removeAll(join(this.path, inner));
      for (const path of this.#record.items.keys())
        if (`${path}/`.startsWith(`${inner}/`)) this.#record.items.delete(path);
    }
    this.save();
  }

  /** It may be called again, for the commands whose files a build has made since. */
  async writeCommands(): Promise<void> {
    const folders = new Map<string, Bin[]>();
    for (const inner of this.changes.written) {
      const item = this.#wanted.get(inner);
      if (item?.type !== "command" || !this.#record.items.has(inner)) continue;
      const folder = dirname(join(this.path, inner));
      const file = resolve(folder, item.text);
      // A shim is made from the file's first line.
      if (IS_WINDOWS && !isFile(file)) continue;
      memoized(folders, folder, () => []).push([basename(inner), file]);
      this.#record.items.set(inner, signatureOf(item));
    }
    for (const [folder, bins] of folders) await linkCommands(folder, bins);
  }
}
