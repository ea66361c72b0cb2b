// The one question that a choice of version puts to the policy: does anything speak against this one?
import { own } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { scopeOf } from "../project/config/layer.ts";
import type { AgeRule, DowngradeRule, Policy, VersionRule } from "../project/policy/model.ts";
import { splitName } from "../specifier/parse.ts";
import { admits } from "./ranges.ts";

const DAY = 86_400_000;
const WEEK = 7 * DAY;

export const DEFAULT_AGE = "the default release age of 24 hours";

export interface VersionFacts {
  /** When it was published, or a later time that passes all the same. */
  time?: number;
  /** What an earlier version showed of its publisher, and this one does not. */
  lostEvidence?: string;
}

export interface Objection {
  origin: string;
  /** Unset where the version will do if no other fits. */
  isBinding: boolean;
  isAboutAge: boolean;
  error: OffhandError;
}

/** The policy's rules for the versions of one name. */
export interface Gate {
  objectionTo(version: string, facts: VersionFacts): Objection | undefined;
  /** Whether a version passes whatever its facts. */
  exempts(version: string): boolean;
  /** The latest publish time that passes every rule. */
  cutoff: number;
  /** The minimum age in milliseconds, where one that the user set gives the cutoff. */
  age?: number;
  /** The user's strictest age or date, in words. */
  rule?: string;
  origins: string[];
  isBinding: boolean;
  /** Set where only the full metadata can answer, however long ago a package last changed. */
  needsFull: boolean;
  checksEvidence: boolean;
}

interface Check extends Pick<Gate, "exempts" | "cutoff" | "age" | "rule"> {
  origin: string;
  isBinding: boolean;
  problemWith(facts: VersionFacts): string | undefined;
  wayOut: string;
}

function matchesName(pattern: string, name: string): boolean {
  const wildcard = pattern.search(/[*?[{]/);
  if (wildcard < 0) return pattern === name;
  if (pattern.slice(wildcard) === "*") return name.startsWith(pattern.slice(0, -1));
  const { minimatch }: typeof import("minimatch") = require("minimatch");
  // A stray `!` must not exempt every other name.
  return minimatch(name, pattern, { nonegate: true, nocomment: true, noext: true });
}

/** Nothing where the whole name is exempt. */
function exemptionsOf(name: string, exemptions: string[]): Gate["exempts"] | undefined {
  const ranges = exemptions
    .map(splitName)
    .flatMap(([pattern, range]) => (matchesName(pattern, name) ? [range?.replace(/^npm:/, "")] : []));
  return ranges.includes(undefined) ? undefined : (version) => ranges.some((range) => range && admits(range, version));
}

const secondsFor = (name: string, { scopes, seconds }: AgeRule): number | undefined =>
  own(scopes, scopeOf(name)) ?? seconds;

const tooRecent = (time: number, rule: string): string =>
  `was published at ${new Date(time).toISOString()}, too recently for ${rule}`;

const allowingAge = (name: string): string =>
  `Use an older version, or allow it with --minimum-release-age-excludes=${name}.`;

function ageCheck(name: string, setting: AgeRule, now: number): Check[] {
  const { origin, before, isLenient, needsTime, error } = setting;
  const exempts = exemptionsOf(name, setting.exemptions);
  if (exempts && error) throw error;
  const age = (secondsFor(name, setting) ?? 0) * 1000 || undefined;
  const cutoff = age ? now - age : before;
  if (!exempts || cutoff === undefined) return [];
  const rule = age
    ? `the minimum release age of ${age / 1000} seconds`
    : `npm's setting before=${new Date(cutoff).toISOString()}`;
  const checks: Check[] = [
    {
      ...{ origin, exempts, cutoff, age, rule, isBinding: !isLenient, wayOut: allowingAge(name) },
      problemWith: ({ time = cutoff }) => (time > cutoff ? tooRecent(time, origin) : undefined),
    },
  ];
  const undated = `has no publish time, which minimumReleaseAgeIgnoreMissingTime beside ${origin} demands`;
  const problemWith = ({ time }: VersionFacts): string | undefined => (time === undefined ? undated : undefined);
  return needsTime
    ? [...checks, { origin, exempts, cutoff: Infinity, isBinding: true, wayOut: allowingAge(name), problemWith }]
    : checks;
}

function downgradeCheck(name: string, { origin, exemptions, ignoreAfter }: DowngradeRule, now: number): Check[] {
  const exempts = exemptionsOf(name, exemptions);
  const problemWith = ({ time, lostEvidence }: VersionFacts): string | undefined => {
    if (time === undefined) return `has no publish time, so it cannot be held to ${origin}`;
    if (!lostEvidence || (ignoreAfter && now - time > ignoreAfter * 1000)) return undefined;
    return `lacks the ${lostEvidence} that an earlier version had, which ${origin} forbids`;
  };
  const wayOut = "Find out who published it. If you trust it, list it in trustPolicyExclude.";
  return exempts ? [{ origin, exempts, cutoff: Infinity, isBinding: true, problemWith, wayOut }] : [];
}

/** It stands in for every tool's own default, so the exemptions of all of them count. */
function defaultCheck(name: string, ages: AgeRule[], now: number, running: string[]): Check[] {
  const isSet = (rule: AgeRule): boolean => (secondsFor(name, rule) ?? rule.before ?? rule.error) !== undefined;
  const listed = ages.some(isSet)
    ? undefined
    : exemptionsOf(
        name,
        ages.flatMap(({ exemptions }) => exemptions),
      );
  if (!listed) return [];
  const cutoff = now - DAY;
  return [
    {
      ...{ origin: DEFAULT_AGE, cutoff, isBinding: false, wayOut: allowingAge(name) },
      exempts: (version) => running.includes(version) || listed(version),
      problemWith: ({ time = cutoff }) => (time > cutoff ? tooRecent(time, DEFAULT_AGE) : undefined),
    },
  ];
}

type VersionPolicy = Pick<Policy, "ages" | "downgrades">;

/** `running` switches the default age on, and has the versions that the script runs already. */
export function gateFor(name: string, policy: VersionPolicy, now: number, running?: string[]): Gate | undefined {
  const downgrades = policy.downgrades.flatMap((rule) => downgradeCheck(name, rule, now));
  const checks = [
    ...policy.ages.flatMap((rule) => ageCheck(name, rule, now)),
    ...(running ? defaultCheck(name, policy.ages, now, running) : []),
    ...downgrades,
  ].sort((a, b) => (a.cutoff < b.cutoff ? -1 : a.cutoff > b.cutoff ? 1 : 0));
  const [strictest] = checks;
  if (!strictest) return undefined;
  const bindingFirst = checks.toSorted((a, b) => Number(b.isBinding) - Number(a.isBinding));
  return {
    cutoff: strictest.cutoff,
    age: strictest.age,
    rule: strictest.rule,
    origins: [...new Set(checks.map(({ origin }) => origin))],
    isBinding: checks.some(({ isBinding }) => isBinding),
    needsFull: checks.some(({ cutoff }) => cutoff === Infinity),
    checksEvidence: downgrades.length > 0,
    exempts: (version) => checks.every(({ exempts }) => exempts(version)),
    objectionTo(version, facts) {
      for (const { origin, isBinding, cutoff, exempts, problemWith, wayOut } of bindingFirst) {
        const problem = exempts(version) ? undefined : problemWith(facts);
        if (!problem) continue;
        const error = new OffhandError("not-allowed", `${name}@${version} ${problem}`, wayOut);
        return { origin, isBinding, isAboutAge: cutoff !== Infinity, error };
      }
      return undefined;
    },
  };
}

/** A lock settles a version, except that pnpm goes on holding its own lockfile to its settings. */
export function gateForPnpmLock(name: string, { ages, downgrades }: VersionPolicy, now: number): Gate | undefined {
  const checksLock = ({ checksPnpmLock }: VersionRule): boolean => Boolean(checksPnpmLock);
  const readable = ages.filter((rule) => checksLock(rule) && !rule.error);
  return gateFor(name, { ages: readable, downgrades: downgrades.filter(checksLock) }, now);
}

/**
 * The best candidate that nothing speaks against. Where the user's age has held newer ones back, a version that was
 * replaced quickly probably had a bug, so the search goes on for one that stood a while, up to a week past the gate.
 */
export function pickThrough(
  gate: Gate,
  bestFirst: string[],
  factsOf: (version: string) => VersionFacts,
): string | undefined {
  const quietTime = Math.min(gate.age ?? 0, WEEK);
  let successorTime: number | undefined;
  let firstPassing: string | undefined;
  let tolerated: string | undefined;
  for (const version of bestFirst) {
    const facts = factsOf(version);
    const { time } = facts;
    const objection = gate.objectionTo(version, facts);
    if (!objection) {
      if (time === undefined || time > gate.cutoff || gate.exempts(version)) return firstPassing ?? version;
      firstPassing ??= version;
      if (successorTime === undefined || quietTime === 0 || time < gate.cutoff - WEEK) return firstPassing;
      if (successorTime - time >= quietTime) return version;
    } else if (!objection.isBinding) tolerated ??= version;
    if (objection?.isAboutAge !== false) successorTime = time;
  }
  return firstPassing ?? tolerated;
}
