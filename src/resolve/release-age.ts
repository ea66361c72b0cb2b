import { own } from "../base/data.ts";
import type { Config } from "../project/config/config.ts";
import { scopeOf } from "../project/config/layer.ts";
import { splitName } from "../specifier/parse.ts";
import { admits } from "./ranges.ts";

const WEEK = 7 * 86_400_000;

/** Keeps out versions published too recently. */
export interface AgeGate {
  /** The latest publish time that passes. */
  cutoff: number;
  /** How long a version must have stood before its successor came, for it not to count as part of a burst. */
  quietTime: number;
  /** The minimum age in milliseconds, where it and not a date sets the cutoff. */
  age?: number;
  /** The setting, in words. */
  rule: string;
  /** Whether a version passes whatever its age. */
  exempts(version: string): boolean;
}

function matchesName(pattern: string, name: string): boolean {
  const wildcard = pattern.search(/[*?[{]/);
  if (wildcard < 0) return pattern === name;
  if (pattern.slice(wildcard) === "*") return name.startsWith(pattern.slice(0, -1));
  const { minimatch }: typeof import("minimatch") = require("minimatch");
  // A stray `!` must not exempt every other name.
  return minimatch(name, pattern, { nonegate: true, nocomment: true, noext: true });
}

export function ageGateFor(name: string, config: Config, now: number): AgeGate | undefined {
  // pnpm and Yarn also exempt single versions, as `name@range`.
  const exemptions = (config.minimumReleaseAgeExcludes ?? [])
    .map(splitName)
    .flatMap(([pattern, range]) => (matchesName(pattern, name) ? [range?.replace(/^npm:/, "")] : []));
  if (exemptions.includes(undefined)) return undefined;
  if (config.releaseAgeError) throw config.releaseAgeError;
  const exempts = (version: string): boolean => exemptions.some((range) => range && admits(range, version));
  const age = (own(config.scopeReleaseAges, scopeOf(name)) ?? config.minimumReleaseAge ?? 0) * 1000;
  const { before } = config;
  if (age > 0 && (before === undefined || now - age < before)) {
    return {
      cutoff: now - age,
      quietTime: Math.min(age, WEEK),
      age,
      exempts,
      rule: `the minimum release age of ${age / 1000} seconds`,
    };
  }
  if (before === undefined) return undefined;
  return { cutoff: before, quietTime: 0, exempts, rule: `npm's setting before=${new Date(before).toISOString()}` };
}

/**
 * The newest candidate that passes. Where newer ones were held back, a version that was replaced quickly
 * probably had a bug, so the search goes on for one that stood a while, up to a week past the gate.
 */
export function pickByAge(
  newestFirst: string[],
  timeOf: (version: string) => number | undefined,
  gate: AgeGate,
): string | undefined {
  let successorTime: number | undefined;
  let firstPassing: string | undefined;
  for (const version of newestFirst) {
    const time = timeOf(version);
    if (time === undefined || gate.exempts(version)) return firstPassing ?? version;
    if (time <= gate.cutoff) {
      firstPassing ??= version;
      if (successorTime === undefined || gate.quietTime === 0 || time < gate.cutoff - WEEK) return firstPassing;
      if (successorTime - time >= gate.quietTime) return version;
    }
    successorTime = time;
  }
  return firstPassing;
}
