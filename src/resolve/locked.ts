import { memoized } from "../base/data.ts";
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

/** Whether a locked package still satisfies what is asked for. */
export function satisfiesSource(locked: LockedPackage, source: Source): boolean {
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
  const fitting = (byName(lock).get(source.type === "registry" ? source.name : alias) ?? []).filter((locked) =>
    satisfiesSource(locked, source),
  );
  return newestFirst(fitting, ({ version }) => version)[0] ?? fitting[0];
}

export const lockedVersions = (lock: Lock, name: string): string[] =>
  (byName(lock).get(name) ?? []).map(({ version }) => version);

/** For a lock that does not say what the project itself asked for: a version that no package needs must be the project's. */
export function pickLockedRoot(lock: Lock, name: string): LockedPackage | undefined {
  const named = newestFirst(byName(lock).get(name) ?? [], ({ version }) => version);
  if (named.length < 2) return named[0];
  const needed = new Set([...lock.packages.values()].map(({ dependencies }) => dependencies.get(name)?.target));
  return named.find(({ id }) => !needed.has(id)) ?? named[0];
}
