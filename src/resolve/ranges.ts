import Range from "semver/classes/range.js";
import SemVer from "semver/classes/semver.js";
import valid from "semver/functions/valid.js";
import { LOOSE } from "../project/source.ts";

/** The version that a range names, if it names just one. */
export const exactVersion = (range: string): string | undefined =>
  valid(range.replace(/^[=v\s]+/, ""), LOOSE) ?? undefined;

/** A tag admits nothing: only the registry knows what it stands for. */
export function admits(range: string, version: string): boolean {
  try {
    return new Range(range, LOOSE).test(version);
  } catch {
    return false;
  }
}

export function admitsWithPrereleases(range: string, version: string): boolean {
  try {
    return new Range(range, { includePrerelease: true }).test(version);
  } catch {
    return false;
  }
}

/** As npm reads `engines.node`: a range that makes no sense admits nothing. */
export const suitsNode = (engine: unknown, node: string): boolean =>
  !engine || admitsWithPrereleases(String(engine), node);

export function overlap(one: string, other: string): boolean {
  try {
    return new Range(one, LOOSE).intersects(new Range(other, LOOSE), LOOSE);
  } catch {
    return false;
  }
}

/** Leaves out what has no valid version. */
export function newestFirst<Item>(items: Iterable<Item>, versionOf: (item: Item) => string): Item[] {
  return [...items]
    .flatMap((item) => (valid(versionOf(item), LOOSE) ? [{ item, version: new SemVer(versionOf(item), LOOSE) }] : []))
    .sort((a, b) => b.version.compare(a.version))
    .map(({ item }) => item);
}

export const sortedVersions = (versions: Iterable<string>): string[] => newestFirst(versions, (version) => version);

/** The admitted versions, newest first. */
export function admitted(range: string, versions: string[]): string[] {
  const parsed = new Range(range, LOOSE);
  return sortedVersions(versions.filter((version) => parsed.test(version)));
}

export function newestAdmitted<Item extends { version: string }>(
  items: Iterable<Item>,
  range: string,
): Item | undefined {
  return newestFirst(
    [...items].filter(({ version }) => admits(range, version)),
    ({ version }) => version,
  )[0];
}

/** The range that admits what both do. */
export function intersection(one: string, other: string): string {
  const parts = (range: string): string[] => new Range(range, LOOSE).range.split("||");
  const pairs = parts(one).flatMap((a) =>
    parts(other).flatMap((b) => (overlap(a, b) ? [`${a} ${b}`.trim() || "*"] : [])),
  );
  return new Range(pairs.join("||"), LOOSE).range || "*";
}

/** A few versions on both sides of where the range starts, oldest first. */
export function nearestVersions(range: string, versions: string[]): string[] {
  const start = new Range(range, LOOSE).set[0]?.[0]?.semver;
  const stable = versions.filter((version) => !version.includes("-"));
  const sorted = sortedVersions(stable.length > 0 && !range.includes("-") ? stable : versions).reverse();
  const above = start instanceof SemVer ? sorted.findIndex((version) => start.compare(version) < 0) : -1;
  const end = above < 0 ? sorted.length : above + 2;
  return sorted.slice(Math.max(0, end - 5), end);
}
