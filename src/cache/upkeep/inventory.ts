// Finds what offhand wrote in a folder that may hold other things too. It never follows a link.
import { lstatSync } from "node:fs";
import { join } from "node:path";
import { splitName } from "../../specifier/parse.ts";
import { AREAS, areaIn } from "../area.ts";
import { childrenOf, filesBelow } from "../files.ts";
import { type EntryRecord, isEntry, readEntryRecord } from "../packages/entries.ts";
import { entryName, isLabel } from "../paths.ts";
import { targetOf } from "../views/links.ts";
import { readViewRecord } from "../views/views.ts";

export interface FoundEntry {
  path: string;
  /** `<pkg>@<version>`, or for a damaged one the folder's name. */
  id: string;
  record?: EntryRecord;
  views: FoundView[];
}

export interface FoundView {
  path: string;
  record?: ReturnType<typeof readViewRecord>;
}

export interface Inventory {
  entries: FoundEntry[];
  /** Those that belong to no entry here. */
  otherViews: FoundView[];
}

const foldersIn = (folder: string): string[] =>
  childrenOf(folder)
    .filter((child) => child.isDirectory())
    .map(({ name }) => name);

/** The folders that could be entries or indexes, relative to the cache. */
function packageFolders(root: string): string[] {
  const names = foldersIn(root).filter((name) => !name.startsWith("."));
  return names
    .flatMap((name) => (name.startsWith("@") ? foldersIn(join(root, name)).map((inner) => `${name}/${inner}`) : [name]))
    .sort();
}

function entryAt(root: string, folder: string): FoundEntry | undefined {
  const path = join(root, folder);
  const label = splitName(folder)[1] ?? "";
  if (!isLabel(label) || !isEntry(path)) return undefined;
  const record = readEntryRecord(path);
  if (!record) return { path, id: folder, views: [] };
  const { name, version } = record.manifest;
  // A copy that somebody made of an entry is theirs.
  return label.split("~")[0] === version && entryName(name, label) === folder
    ? { path, id: `${name}@${version}`, record, views: [] }
    : undefined;
}

export function takeInventory(root: string): Inventory {
  const entries = new Map(
    packageFolders(root)
      .flatMap((folder) => entryAt(root, folder) ?? [])
      .map((entry) => [entry.path, entry]),
  );
  const otherViews: FoundView[] = [];
  for (const name of foldersIn(areaIn(root, "views"))) {
    const path = join(areaIn(root, "views"), name);
    const record = readViewRecord(path);
    (entries.get(record?.entry ?? "")?.views ?? otherViews).push({ path, record });
  }
  return { entries: [...entries.values()], otherViews };
}

/** The links `<pkg>/<version>` that point to `<pkg>@<version>`, whether or not that is still there. */
export function indexLinks(root: string): { link: string; entry: string }[] {
  return packageFolders(root).flatMap((folder) =>
    childrenOf(join(root, folder)).flatMap((child) => {
      const link = join(root, folder, child.name);
      const entry = join(root, `${folder}@${child.name}`);
      return child.isSymbolicLink() && isLabel(child.name) && targetOf(link) === entry ? [{ link, entry }] : [];
    }),
  );
}

export const usedAt = (path: string): number => lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

export const lastUseOf = ({ path, views }: FoundEntry): number =>
  Math.max(usedAt(path), ...views.map((view) => usedAt(view.path)));

/** Without the files that are hard links to an entry's. */
export function ownSizeOf(folder: string): number {
  const sizes = filesBelow(folder).map((file) => lstatSync(join(folder, file), { throwIfNoEntry: false }));
  return sizes.reduce((sum, stats) => sum + (stats?.nlink === 1 ? stats.size : 0), 0);
}

/** With the copies that its views hold: patched, built, or on a disk without hard links. */
export const sizeOf = ({ path, record, views }: FoundEntry): number =>
  views.reduce((sum, view) => sum + ownSizeOf(view.path), record?.size ?? ownSizeOf(path));

/** Of all that offhand wrote, with each file counted once however many hard links it has. */
export function totalSizeOf(root: string, entries: FoundEntry[]): number {
  const sizes = new Map<string, number>();
  for (const folder of [...entries.map(({ path }) => path), ...Object.values(AREAS).map((area) => join(root, area))]) {
    for (const file of filesBelow(folder).map((name) => join(folder, name))) {
      const stats = lstatSync(file, { throwIfNoEntry: false, bigint: true });
      if (stats) sizes.set(stats.nlink > 1 ? `${stats.dev} ${stats.ino}` : file, Number(stats.size));
    }
  }
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}
