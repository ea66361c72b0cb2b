import { lstatSync } from "node:fs";
import { join } from "node:path";
import { memoized } from "../../base/data.ts";
import type { Cache } from "../cache.ts";
import { filesBelow, hashOfFile } from "../files.ts";
import { readEntryFiles } from "../packages/entries.ts";
import { ENTRY_FILES, ENTRY_RECORD, packageIn } from "../paths.ts";
import { recordedFiles } from "../views/altered-files.ts";
import { isBeingBuilt } from "../views/built-views.ts";
import { type FoundEntry, takeInventory } from "./inventory.ts";
import { removeDanglingLinks } from "./prune.ts";

export interface Damage {
  id: string;
  problem: string;
  /** What has to go. */
  folders: string[];
}

type FileList = [path: string, hash: string][];

/** What file managers, network disks and Python leave in any folder that they see. */
const LITTER =
  /(^|\/)(\.DS_Store|\._[^/]*|\.localized|Thumbs\.db|desktop\.ini|\.directory|\.nfs[\da-f]+|\.fuse_hidden[\da-f]+|[^/]*:Zone\.Identifier|__pycache__\/[^/]*\.pyc)$/i;

/** On many disks, names that differ only in case or in how accents are composed are one file. */
const folded = (path: string): string => path.normalize().toLowerCase();

/** `hashes` holds those of the files read so far, so that their hard links are not read again. */
function changeIn(folder: string, files: FileList, hashes: Map<string, string>): string | undefined {
  const expected = new Set(files.map(([file, hash]) => `${folded(file)} ${hash}`));
  for (const [file] of files.filter(([file]) => !LITTER.test(file))) {
    const path = join(folder, file);
    const stats = lstatSync(path, { throwIfNoEntry: false, bigint: true });
    if (!stats?.isFile()) return `${file} is missing`;
    const hash = memoized(hashes, stats.nlink > 1 ? `${stats.dev} ${stats.ino}` : path, () => hashOfFile(path));
    if (!expected.has(`${folded(file)} ${hash}`)) return `${file} has changed`;
  }
  return undefined;
}

function additionTo(folder: string, files: FileList): string | undefined {
  const expected = new Set([ENTRY_FILES, ENTRY_RECORD, ...files.map(([file]) => folded(file))]);
  const added = filesBelow(folder).find((file) => !expected.has(folded(file)) && !LITTER.test(file));
  return added && `${added} was added`;
}

function damageOf({ id, path, record, views }: FoundEntry): Damage | undefined {
  const files = readEntryFiles(path);
  const everything = [...views.map((view) => view.path), path];
  if (!record || !files) return { id, problem: "its record is damaged", folders: everything };
  const { name } = record.manifest;
  const hashes = new Map<string, string>();
  const plain = views.filter((view) => !view.record?.isAltered).map((view) => packageIn(view.path, name));
  for (const folder of [path, ...plain]) {
    const problem = changeIn(folder, files, hashes) ?? additionTo(folder, files);
    if (problem) return { id, problem, folders: everything };
  }
  // A built package may add to its own folder as it runs.
  const altered = views.flatMap((view) => {
    const change =
      view.record?.isAltered && changeIn(packageIn(view.path, name), recordedFiles(view.path) ?? [], hashes);
    return change ? [{ change, folder: view.path }] : [];
  });
  const folders = altered.map(({ folder }) => folder);
  return altered[0] && { id, problem: `${altered[0].change} in a built or patched copy`, folders };
}

/** Evicts each package whose files are not what was unpacked, with its views, and each such built or patched view. */
export function verifyCache(cache: Cache): { checked: number; damaged: Damage[] } {
  const { entries, otherViews } = takeInventory(cache.root);
  const damaged = entries.flatMap((entry) => damageOf(entry) ?? []);
  if (cache.writable === cache.root) {
    for (const folder of damaged.flatMap(({ folders }) => folders)) cache.discard(folder);
    // A view whose entry has gone cannot be checked.
    for (const { path, record } of otherViews) if (record ? record.entry : !isBeingBuilt(path)) cache.discard(path);
    removeDanglingLinks(cache.root);
  }
  return { checked: entries.length, damaged };
}
