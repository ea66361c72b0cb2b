// Removes from the cache, and only ever what offhand wrote there.
import { existsSync, lstatSync, readFileSync, renameSync, rmdirSync, unlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { AREAS, type Area, areaIn } from "../area.ts";
import { type Cache, publish, remove } from "../cache.ts";
import { heldPaths, isRunning } from "../leases.ts";
import { isBeingBuilt } from "../views/built-views.ts";
import {
  childrenOf,
  filesBelow,
  indexLinks,
  lastUseOf,
  ownSizeOf,
  sizeOf,
  takeInventory,
  usedAt,
} from "./inventory.ts";

/** How long a temporary file may be in use by another machine, whose processes cannot be asked. */
const FOREIGN_GRACE = 86_400_000;

export interface Removed {
  packages: number;
  bytes: number;
}

/** Things that go together. */
interface Item {
  paths: string[];
  usedAt: number;
  bytes: number;
  /** Set for a package. */
  name?: string;
}

const pathsIn = (root: string, area: Area): string[] =>
  childrenOf(areaIn(root, area)).map(({ name }) => join(areaIn(root, area), name));

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It holds something else.
  }
}

export function removeDanglingLinks(root: string): void {
  for (const { link, entry } of indexLinks(root)) {
    if (existsSync(entry)) continue;
    unlinkSync(link);
    removeIfEmpty(dirname(link));
    if (basename(dirname(entry)).startsWith("@") && dirname(entry) !== root) removeIfEmpty(dirname(entry));
  }
}

/** Leases are read before and after the move: a run takes its lease first, and looks for its files second. */
function evict(cache: Cache, paths: string[]): boolean {
  const isHeld = (): boolean => {
    const held = heldPaths(cache.root);
    return paths.some((path) => held.has(path));
  };
  if (isHeld()) return false;
  const moved = paths.filter((path) => existsSync(path)).map((path) => [path, cache.temporary()] as const);
  for (const [path, aside] of moved) renameSync(path, aside);
  const isWanted = isHeld();
  for (const [path, aside] of moved) if (!isWanted || !publish(aside, path)) remove(aside);
  return !isWanted;
}

function itemsOf(root: string, cutoff: number): { items: Item[]; stale: string[] } {
  const { entries, otherViews } = takeInventory(root);
  const files = (["plans", "compiled"] as const).flatMap((area) => pathsIn(root, area));
  const code = filesBelow(areaIn(root, "code")).map((file) => join(areaIn(root, "code"), file));
  const items: Item[] = [
    ...entries.map((entry) => ({
      paths: [...entry.views, entry].map(({ path }) => path),
      usedAt: entry.record ? lastUseOf(entry) : 0,
      bytes: sizeOf(entry),
      name: entry.record?.manifest.name ?? entry.id,
    })),
    ...[...files, ...code].map((path) => ({
      paths: [path],
      usedAt: usedAt(path),
      bytes: lstatSync(path, { throwIfNoEntry: false })?.size ?? 0,
    })),
    ...pathsIn(root, "scripts").map((path) => ({ paths: [path], usedAt: usedAt(path), bytes: ownSizeOf(path) })),
  ];
  const isStale = ({ path, record }: (typeof otherViews)[number]): boolean =>
    record ? Boolean(record.entry) || usedAt(path) <= cutoff : !isBeingBuilt(path);
  const unused = entries.flatMap(({ views }) => views).filter(({ path }) => usedAt(path) <= cutoff);
  return { items, stale: [...otherViews.filter(isStale), ...unused].map(({ path }) => path) };
}

export function pruneCache(cache: Cache, olderThan: number, maxSize = Number.POSITIVE_INFINITY): Removed {
  const { root } = cache;
  const now = Date.now();
  // File times are finer than the clock.
  const cutoff = now - olderThan + 1;
  const removed: Removed = { packages: 0, bytes: 0 };
  for (const path of pathsIn(root, "temporary")) {
    if (!(isRunning(basename(path)) ?? now - usedAt(path) < FOREIGN_GRACE)) remove(path);
  }
  const { items, stale } = itemsOf(root, cutoff);
  for (const view of stale) evict(cache, [view]);
  let total = items.reduce((sum, { bytes }) => sum + bytes, 0);
  const kept = new Set<string | undefined>();
  for (const item of items.sort((a, b) => a.usedAt - b.usedAt)) {
    if ((item.usedAt <= cutoff || total > maxSize) && evict(cache, item.paths)) {
      total -= item.bytes;
      removed.bytes += item.bytes;
      if (item.name) removed.packages++;
    } else if (item.name) kept.add(item.name);
  }
  // An offline run needs a package's note, however old, to know its `latest`.
  for (const note of pathsIn(root, "notes")) if (usedAt(note) <= cutoff && !kept.has(packageOf(note))) remove(note);
  removeDanglingLinks(root);
  return removed;
}

function packageOf(note: string): string | undefined {
  try {
    const { name, fetched } = JSON.parse(readFileSync(note, "utf8"));
    return name ?? fetched?.name;
  } catch {
    return undefined;
  }
}

export function cleanCache(cache: Cache): Removed {
  const { entries } = takeInventory(cache.root);
  const removed = { packages: entries.length, bytes: entries.reduce((sum, entry) => sum + sizeOf(entry), 0) };
  for (const { path } of entries) cache.discard(path);
  removeDanglingLinks(cache.root);
  const areas = (Object.keys(AREAS) as Area[]).filter((area) => area !== "temporary");
  for (const area of areas) cache.discard(areaIn(cache.root, area));
  remove(areaIn(cache.root, "temporary"));
  return removed;
}
