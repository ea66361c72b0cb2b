// Removes from the cache, and only ever what offhand wrote there.
import { existsSync, lstatSync, readFileSync, unlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { renameWithRetries } from "../../base/rename.ts";
import { AREAS, type Area, areaIn } from "../area.ts";
import { type Cache, publish, remove, removeIfEmpty } from "../cache.ts";
import { childrenOf, filesBelow } from "../files.ts";
import { heldPaths, isRunning } from "../leases.ts";
import { linkedPaths } from "../linked-projects.ts";
import { isBeingBuilt } from "../views/built-views.ts";
import { indexLinks, lastUseOf, ownSizeOf, sizeOf, takeInventory, usedAt } from "./inventory.ts";

/** How long a temporary file may be in use by another machine, whose processes cannot be asked. */
const FOREIGN_GRACE = 86_400_000;

const SWEEP = { interval: 86_400_000, age: 30 * 86_400_000, maxSize: 256e6 };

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
  for (const [path, aside] of moved) renameWithRetries(path, aside);
  const isWanted = isHeld();
  for (const [path, aside] of moved) if (!isWanted || !publish(aside, path)) remove(aside);
  return !isWanted;
}

/** What any run can make again without the network. */
function disposableItems(root: string): Item[] {
  const files = (["plans", "compiled", "code"] as const).flatMap((area) =>
    filesBelow(areaIn(root, area)).map((file) => join(areaIn(root, area), file)),
  );
  return [
    ...files.map((path) => ({
      paths: [path],
      usedAt: usedAt(path),
      bytes: lstatSync(path, { throwIfNoEntry: false })?.size ?? 0,
    })),
    ...[...pathsIn(root, "scripts"), ...pathsIn(root, "gathered")].map((path) => ({
      paths: [path],
      usedAt: usedAt(path),
      bytes: ownSizeOf(path),
    })),
  ];
}

function removeLeftovers(root: string, now: number): void {
  for (const path of pathsIn(root, "temporary")) {
    if (!(isRunning(basename(path)) ?? now - usedAt(path) < FOREIGN_GRACE)) remove(path);
  }
}

function itemsOf(root: string, cutoff: number): { items: Item[]; stale: string[] } {
  const { entries, otherViews } = takeInventory(root);
  const items: Item[] = [
    ...entries.map((entry) => ({
      paths: [...entry.views, entry].map(({ path }) => path),
      usedAt: entry.record ? lastUseOf(entry) : 0,
      bytes: sizeOf(entry),
      name: entry.record?.manifest.name ?? entry.id,
    })),
    ...disposableItems(root),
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
  removeLeftovers(root, now);
  const { items, stale } = itemsOf(root, cutoff);
  const linked = linkedPaths(root);
  const evictUnlinked = (paths: string[]): boolean => !paths.some((path) => linked.has(path)) && evict(cache, paths);
  for (const view of stale) evictUnlinked([view]);
  let total = items.reduce((sum, { bytes }) => sum + bytes, 0);
  const kept = new Set<string | undefined>();
  for (const item of items.sort((a, b) => a.usedAt - b.usedAt)) {
    if ((item.usedAt <= cutoff || total > maxSize) && evictUnlinked(item.paths)) {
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

/** Once a day, clears the plans, compiled code and copied scripts that are long unused or too many. Never a package. */
export function sweepCache(cache: Cache, now = Date.now(), maxSize = SWEEP.maxSize): void {
  const mark = cache.recordPath("code", "swept");
  const last = usedAt(mark);
  if (Math.abs(now - last) < SWEEP.interval) return;
  cache.writeRecord("code", "swept", "");
  if (last === 0) return;
  removeLeftovers(cache.writable, now);
  const held = heldPaths(cache.writable);
  let total = 0;
  for (const { paths, usedAt, bytes } of disposableItems(cache.writable).sort((a, b) => b.usedAt - a.usedAt)) {
    total += bytes;
    if (now - usedAt < SWEEP.age && total <= maxSize) continue;
    for (const path of paths) if (path !== mark && !held.has(path)) remove(path);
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
