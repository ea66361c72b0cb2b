import type { Config } from "../project/config/config.ts";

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
}

export function ageGateFor(name: string, config: Config, now: number): AgeGate | undefined {
  const isExcluded = config.minimumReleaseAgeExcludes?.some((excluded) =>
    excluded.endsWith("*") ? name.startsWith(excluded.slice(0, -1)) : excluded === name,
  );
  const age = isExcluded ? 0 : (config.minimumReleaseAge ?? 0) * 1000;
  const { before } = config;
  if (age > 0 && (before === undefined || now - age < before)) {
    return {
      cutoff: now - age,
      quietTime: Math.min(age, WEEK),
      age,
      rule: `the minimum release age of ${age / 1000} seconds`,
    };
  }
  if (before === undefined || isExcluded) return undefined;
  return { cutoff: before, quietTime: 0, rule: `npm's setting before=${new Date(before).toISOString()}` };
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
    if (time === undefined) return firstPassing ?? version;
    if (time <= gate.cutoff) {
      firstPassing ??= version;
      if (successorTime === undefined || gate.quietTime === 0 || time < gate.cutoff - WEEK) return firstPassing;
      if (successorTime - time >= gate.quietTime) return version;
    }
    successorTime = time;
  }
  return firstPassing;
}
