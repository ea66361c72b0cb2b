// A view is a package in a node_modules folder of its own, beside links to the views of its dependencies.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative } from "node:path";
import { fieldsOf, textOf } from "../../base/data.ts";
import { codeOf, OffhandError } from "../../base/errors.ts";
import { renameWithRetries } from "../../base/rename.ts";
import { areaIn } from "../area.ts";
import { type Cache, publish, remove, touch } from "../cache.ts";
import { makeFolder } from "../ownership.ts";
import { readEntryFiles } from "../packages/entries.ts";
import { packageIn, SELF_LINK, VIEW_RECORD } from "../paths.ts";
import { recordFiles } from "./altered-files.ts";
import { linkFolder, makeLink, mirrorFiles, targetOf } from "./links.ts";

export interface View {
  /** Its own folder. */
  path: string;
  name: string;
  /** The cache entry that it shows, or else the user's folder that it links to. */
  entry?: string;
  folder?: string;
  /** From each dependency's name to that package's folder in its own view. */
  links: Map<string, string>;
  /** Moves links to the entry's files, made ahead of time, to that folder. Returns whether there were any. */
  takeEarlyLinks?(packageFolder: string): boolean;
  /** Changes the package's files, which makes them copies. */
  alter?(packageFolder: string): void;
}

/** The names, its own included, for which a view has no link, so that the hooks must answer. */
export type Unlinked = string[];

/** The entry has been put aside, so the same install can be tried again. */
export class DamagedEntry extends OffhandError {
  constructor(entry: string) {
    super("cache", `files are missing from ${entry}`, "Run `offhand cache verify`.");
  }
}

/** Bun has its own version of these, besides Node's built-ins. */
const BUILT_INTO_BUN = [
  "bun",
  "ws",
  "undici",
  "node-fetch",
  "isomorphic-fetch",
  "abort-controller",
  "utf-8-validate",
  "@vercel/fetch",
];

/** The name under which a view's package resolves from the view's folder. */
export const requestFor = (name: string): string =>
  isBuiltin(name) || BUILT_INTO_BUN.includes(name) ? SELF_LINK : name;

export const isWhole = (view: string, name: string): boolean =>
  existsSync(join(view, VIEW_RECORD)) && existsSync(join(packageIn(view, name), "."));

/** Where a view is, or is to be made. */
export function placeOfView(cache: Cache, viewName: string, name: string): string {
  const [first = "", overlaid] = cache.roots.map((root) => join(areaIn(root, "views"), viewName));
  return overlaid && !isWhole(first, name) ? overlaid : first;
}

/** Each link's name, its place relative to the view, and its target. */
function linksOf({ path, name, links }: View): [alias: string, place: string, target: string][] {
  const all = [...links].map(([alias, target]): [string, string, string] => [
    alias,
    // A dependency on another version of itself goes inside the package, where it is found first.
    packageIn(alias === name ? packageIn(".", name) : ".", alias),
    target,
  ]);
  return requestFor(name) === name ? all : [...all, [SELF_LINK, packageIn(".", SELF_LINK), packageIn(path, name)]];
}

/** Writes all of a view but its record into `into`, which is then renamed to the view's path. */
export function assemble(cache: Cache, view: View, into: string, mayShare: boolean): Unlinked {
  const { path, name, entry, folder, alter } = view;
  const own = packageIn(into, name);
  mkdirSync(dirname(own), { recursive: true });
  const isShared = mayShare && !alter;
  // Without a link, an empty folder marks the view as whole.
  if (folder && !makeLink(folder, own)) mkdirSync(own, { recursive: true });
  if (entry && !(isShared && view.takeEarlyLinks?.(own))) copyEntry(cache, entry, own, isShared);
  alter?.(own);
  return linksOf(view).flatMap(([alias, place, target]) => {
    mkdirSync(dirname(join(into, place)), { recursive: true });
    // Only a bundled copy can be in the way.
    return existsSync(join(into, place)) || linkFolder(target, join(into, place), join(path, place)) ? [] : [alias];
  });
}

export function copyEntry(cache: Cache, entry: string, to: string, mayShare: boolean): void {
  const files = readEntryFiles(entry)?.map(([file]) => file);
  try {
    mirrorFiles(entry, to, files ?? [], mayShare);
    if (files) return;
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
  }
  cache.discard(entry);
  throw new DamagedEntry(entry);
}

/** The record marks a view as finished, and tells `cache verify` and `prune` which entry it shows. */
export function writeViewRecord({ path, name, entry }: View, into: string, isAltered: boolean): void {
  if (isAltered) recordFiles(into, name);
  writeFileSync(join(into, VIEW_RECORD), JSON.stringify({ name, entry: entry && relative(path, entry), isAltered }));
}

export function readViewRecord(view: string): { name: string; entry?: string; isAltered: boolean } | undefined {
  try {
    const { name, entry, isAltered } = fieldsOf(JSON.parse(readFileSync(join(view, VIEW_RECORD), "utf8")));
    return typeof name === "string"
      ? { name, entry: textOf(entry) && join(view, String(entry)), isAltered: isAltered === true }
      : undefined;
  } catch {
    return undefined;
  }
}

function mendLink(cache: Cache, link: string, target: string): boolean {
  const present = targetOf(link);
  if (present === target) return true;
  if (!link.startsWith(cache.writable)) return existsSync(link);
  const temporary = cache.temporary();
  if (!linkFolder(target, temporary, link)) return false;
  makeFolder(dirname(link));
  if (present === undefined || process.platform === "win32") cache.discard(link);
  renameWithRetries(temporary, link);
  return true;
}

/** Mends the links of a finished view, which a copy of the cache may have dropped or followed. Nothing if there is none. */
export function reuse(cache: Cache, view: View): Unlinked | undefined {
  if (!isWhole(view.path, view.name)) return undefined;
  touch(view.path);
  return linksOf(view).flatMap(([alias, place, target]) =>
    mendLink(cache, join(view.path, place), target) ? [] : [alias],
  );
}

export function ensureView(cache: Cache, view: View): Unlinked {
  const reused = reuse(cache, view);
  if (reused) return reused;
  const temporary = cache.temporary();
  try {
    const unlinked = assemble(cache, view, temporary, true);
    writeViewRecord(view, temporary, Boolean(view.alter));
    while (!publish(temporary, view.path) && !isWhole(view.path, view.name)) cache.discard(view.path);
    return unlinked;
  } finally {
    remove(temporary);
  }
}
