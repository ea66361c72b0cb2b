import { memoized } from "../base/data.ts";
import { compareText } from "../base/text.ts";
import type { Lock, LockedPackage } from "../project/lockfiles/model.ts";
import { isRange, type Source } from "../project/source.ts";
import { admits, newestFirst } from "./ranges.ts";

const indexes = new WeakMap<Lock, Map<string, LockedPackage[]>>();

function byName(lock: Lock): Map<string, LockedPackage[]> {
  const known = indexes.get(lock);
  if (known) return known;
  const index = new Map<string, LockedPackage[]>();
  for (const locked of lock.packages.values()) memoized(index, locked.name, () => []).push(locked);
  indexes.set(lock, index);
  return index;
}

/** Whether a locked package still satisfies what is asked for. One that cannot be read may, so nothing takes its place. */
export function satisfiesSource(locked: LockedPackage, source: Source): boolean {
  if (locked.failure) return true;
  if (source.type === "registry") {
    if (locked.source) return false;
    return (
      locked.name === source.name &&
      (source.range === "*" || !isRange(source.range) || admits(source.range, locked.version))
    );
  }
  if (source.type !== "git") return locked.source?.type === source.type && locked.source.location === source.location;
  // Managers spell one repository in many ways, and pin some as a tarball's URL. Only a named commit can be compared.
  const commit = /#([\da-f]{7,40})$/.exec(source.location)?.[1] ?? "";
  return /^(git|url)$/.test(locked.source?.type ?? "") && Boolean(locked.source?.location.includes(commit));
}

/** The newest package anywhere in the lock that satisfies the source. */
export function pickLocked(lock: Lock, alias: string, source: Source): LockedPackage | undefined {
  const fitting = (byName(lock).get(source.type === "registry" ? source.name : alias) ?? []).filter(
    (locked) => !locked.failure && satisfiesSource(locked, source),
  );
  return newestFirst(fitting, ({ version }) => version)[0] ?? fitting[0];
}

export const lockedVersions = (lock: Lock, name: string): string[] =>
  (byName(lock).get(name) ?? []).map(({ version }) => version);

/**
 * For a lock that does not say what lies at the top of node_modules. A version that no package needs must be the
 * project's own. Else it is the one that Yarn hoists: that with the most dependents, then the first that it meets.
 */
export function pickLockedRoot(lock: Lock, name: string): LockedPackage | undefined {
  const all = byName(lock).get(name) ?? [];
  const named = newestFirst(all, ({ version }) => version);
  if (named.length < 2) return named[0] ?? all.find(({ failure }) => failure);
  const dependents = new Map<string | undefined, number>();
  for (const { dependencies } of lock.packages.values())
    for (const { target } of dependencies.values()) dependents.set(target, (dependents.get(target) ?? 0) + 1);
  const own = named.find(({ id }) => !dependents.has(id));
  if (own) return own;
  const most = Math.max(...named.map(({ id }) => dependents.get(id) ?? 0));
  const popular = named.filter(({ id }) => dependents.get(id) === most);
  if (most > 1) return popular.sort((a, b) => compareText(a.version, b.version))[0];
  const tops = [...lock.packages.keys()].filter((id) => !dependents.has(id));
  return shallowest(lock, tops, popular) ?? popular[0];
}

function shallowest(lock: Lock, tops: string[], candidates: LockedPackage[]): LockedPackage | undefined {
  const seen = new Set<string>();
  for (let level = tops; level.length > 0; ) {
    const found = candidates.filter(({ id }) => level.includes(id));
    if (found.length > 0) return found.sort((a, b) => compareText(a.id, b.id))[0];
    for (const id of level) seen.add(id);
    const edges = level.flatMap((id) => [...(lock.packages.get(id)?.dependencies.values() ?? [])]);
    level = [...new Set(edges.flatMap(({ target }) => (target && !seen.has(target) ? [target] : [])))];
  }
  return undefined;
}
