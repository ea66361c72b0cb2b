import { createHash } from "node:crypto";
import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Cache } from "../cache.ts";
import { readEntryFiles } from "../packages/entries.ts";
import { ENTRY_FILES, ENTRY_RECORD, packageIn } from "../paths.ts";
import { isBeingBuilt } from "../views/built-views.ts";
import { type FoundEntry, filesBelow, takeInventory } from "./inventory.ts";
import { removeDanglingLinks } from "./prune.ts";

export interface Damage {
  id: string;
  problem: string;
}

/** `checked` holds the files that were found sound, so that their hard links are not read again. */
function changeIn(folder: string, files: [string, string][], checked: Set<string>): string | undefined {
  for (const [file, hash] of files) {
    const stats = lstatSync(join(folder, file), { throwIfNoEntry: false, bigint: true });
    if (!stats?.isFile()) return `${file} is missing`;
    const identity = `${stats.dev} ${stats.ino} ${hash}`;
    if (
      !checked.has(identity) &&
      createHash("sha256")
        .update(readFileSync(join(folder, file)))
        .digest("base64") !== hash
    )
      return `${file} has changed`;
    checked.add(identity);
  }
  const expected = new Set([ENTRY_FILES, ENTRY_RECORD, ...files.map(([file]) => file)]);
  const added = filesBelow(folder).find((file) => !expected.has(file));
  return added && `${added} was added`;
}

function problemOf({ path, record, views }: FoundEntry): string | undefined {
  const files = readEntryFiles(path);
  if (!record || !files) return "its record is damaged";
  const checked = new Set<string>();
  // A patched or built view differs on purpose.
  const plain = views
    .filter((view) => !view.record?.isAltered)
    .map((view) => packageIn(view.path, record.manifest.name));
  for (const folder of [path, ...plain]) {
    const change = changeIn(folder, files, checked);
    if (change) return change;
  }
  return undefined;
}

/** Evicts each package whose files are not what was unpacked, with its views. */
export function verifyCache(cache: Cache): { checked: number; damaged: Damage[] } {
  const { entries, otherViews } = takeInventory(cache.root);
  const isWritable = cache.writable === cache.root;
  const damaged = entries.flatMap((entry) => {
    const problem = problemOf(entry);
    if (problem && isWritable) for (const { path } of [...entry.views, entry]) cache.discard(path);
    return problem ? [{ id: entry.id, problem }] : [];
  });
  if (isWritable) {
    // A view whose entry has gone cannot be checked.
    for (const { path, record } of otherViews) if (record ? record.entry : !isBeingBuilt(path)) cache.discard(path);
    removeDanglingLinks(cache.root);
  }
  return { checked: entries.length, damaged };
}
