// Chooses a version for a range or a tag: from the cache where the rules allow, else from the registry.
import { own } from "../base/data.ts";
import { failureOf, OffhandError } from "../base/errors.ts";
import type { Config } from "../project/config/config.ts";
import type { Platform } from "../project/manifest.ts";
import { isRange } from "../project/source.ts";
import { Completeness } from "./completeness.ts";
import type { Release } from "./model.ts";
import { drawbackOf, type Packument, pickVersion, publishTime, releaseIn, tooYoung } from "./packument.ts";
import { fits, type Machine, mayHideLibc } from "./platform.ts";
import { admits, admitted, exactVersion, suitsNode } from "./ranges.ts";
import { type AgeGate, ageGateFor } from "./release-age.ts";

export const TAG_LIFETIME = 24 * 3_600_000;
const CLOCK_SKEW = 3_600_000;

/** Under Bun, the Node that it imitates. */
const NODE = process.versions.node;

/** How long the registry gets when a cached version could run instead. */
const PATIENCE = 2500;
/** Each computed import is an install of its own, and a row of them must not each wait for the same dead registry. */
const OUTAGE_MEMORY = 1500;
/** From a registry to the time until which cached versions are used at once. */
const outages = new Map<string, number>();

/** What a registry once said about a name. */
export interface Notes {
  tags?: Record<string, { version: string; at: number; etag?: string }>;
  /** Publish times; null where the registry has none. */
  times?: Record<string, number | null>;
  /** Of versions that were passed over as being for another platform. */
  platforms?: Record<string, Platform>;
}

export interface VersionCache {
  /** As they were before this run downloaded anything, so that timing cannot change a choice. */
  versions(name: string): string[];
  release(name: string, version: string): Release | undefined;
  /** A cached version's `engines.node`. */
  nodeEngine(name: string, version: string): unknown;
  notes(name: string): Notes;
  addNotes(name: string, notes: Notes): void;
}

export interface PackumentSource {
  packument(name: string, options: { full: boolean; patience?: number }): Promise<Packument>;
  /** Nothing where the registry says that the metadata with this ETag is current. */
  changedPackument(name: string, etag: string, patience?: number): Promise<Packument | undefined>;
}

/** The version that a script got for a range or a tag. */
export interface Choice {
  range: string;
  version: string;
  /** The version of Node that it ran on. */
  node: string;
  /** For a tag: when the registry named it. */
  at?: number;
}

export interface Choices {
  /** What the script last ran with, the latest first. */
  earlier(name: string): Choice[];
  add(name: string, choice: Choice): void;
}

export interface VersionPickerContext {
  config: Config;
  versionCache: VersionCache;
  packuments: PackumentSource;
  choices?: Choices;
  now: number;
  /** A version that is decided already. */
  pinned?(name: string, range: string): string | undefined;
  /** The choice holds until then. */
  expireAt(time: number): void;
  /** Without it, a cached version is not used while the registry is down. */
  warn?(message: string): void;
}

/** What the cache offers for a range or a tag. */
interface Candidate {
  cached?: Release;
  /** Whether it is taken without a request. */
  isTrusted?: boolean;
  /** When the registry named it for the tag. */
  at?: number;
  /** The script's own version, where the cache has lost it. */
  wanted?: string;
}

/** A time in the future comes from a clock that was ahead. A little of that is usual between machines. */
export const isRecent = (time: number, now: number): boolean => now - time < TAG_LIFETIME && time - now < CLOCK_SKEW;

export class VersionPicker {
  readonly #context: VersionPickerContext;
  readonly #completeness: Completeness;

  constructor(context: VersionPickerContext) {
    this.#context = context;
    this.#completeness = new Completeness(context.versionCache);
  }

  async pick(name: string, range: string): Promise<Release> {
    const { config, now, expireAt, choices } = this.#context;
    const pinned = this.#context.pinned?.(name, range);
    if (pinned) return this.describe(name, pinned);
    const gate = ageGateFor(name, config, now);
    const candidate = isRange(range)
      ? await this.#cachedForRange(name, range, gate)
      : this.#cachedForTag(name, range, gate);
    const { release, at = now } = await this.#settle(name, range, gate, candidate);
    const choice = { version: release.manifest.version, node: NODE };
    choices?.add(name, isRange(range) ? { range, ...choice } : { range: tagKey(range, gate), ...choice, at });
    if (!isRange(range) && !config.preferOffline && !config.offline) expireAt(at + TAG_LIFETIME);
    return release;
  }

  /** Asks the registry, unless the candidate is trusted or must do. */
  async #settle(
    name: string,
    range: string,
    gate: AgeGate | undefined,
    { cached, isTrusted, at, wanted }: Candidate,
  ): Promise<{ release: Release; at?: number }> {
    const { config, now, expireAt, warn } = this.#context;
    if (cached && (isTrusted || config.offline)) return { release: cached, at };
    if (config.offline) throw this.#missingOffline(name, range);
    if (config.preferLatest) expireAt(now);
    const fallBackTo = (release: Release, cause: string): { release: Release; at?: number } => {
      warn?.(`using the cached ${name}@${release.manifest.version}: ${cause}`);
      expireAt(now);
      return { release, at };
    };
    if (cached && warn && performance.now() < (outages.get(cached.origin) ?? 0))
      return fallBackTo(cached, "its registry has just failed");
    try {
      return { release: await this.#ask(name, range, gate, cached && warn && PATIENCE, wanted) };
    } catch (error) {
      const { reason, message } = failureOf(error);
      if (!cached || !warn || reason !== "network") throw error;
      outages.set(cached.origin, performance.now() + OUTAGE_MEMORY);
      return fallBackTo(cached, message.split("\n")[0] ?? "");
    }
  }

  /** Like `pick`, but nothing where the version is for another platform. Without a machine, all fit. */
  async pickOptional(name: string, range: string, machine: Machine | undefined): Promise<Release | undefined> {
    if (machine && this.#isKnownForeign(name, range, machine)) return undefined;
    return this.#ifFits(await this.pick(name, range), machine);
  }

  /** A locked version: no age gate applies. */
  async describe(name: string, version: string): Promise<Release> {
    const { versionCache, config } = this.#context;
    return (
      versionCache.release(name, version) ??
      (config.offline ? Promise.reject(this.#missingOffline(name, version)) : this.#ask(name, version))
    );
  }

  async describeOptional(name: string, version: string, machine: Machine | undefined): Promise<Release | undefined> {
    if (machine && this.#isKnownForeign(name, version, machine)) return undefined;
    return this.#ifFits(await this.describe(name, version), machine);
  }

  #isKnownForeign(name: string, range: string, machine: Machine): boolean {
    const known = Object.entries(this.#context.versionCache.notes(name).platforms ?? {}).filter(([version]) =>
      admits(range, version),
    );
    return known.length > 0 && known.every(([, platform]) => !fits(platform, machine));
  }

  async #ifFits(chosen: Release, machine: Machine | undefined): Promise<Release | undefined> {
    const { versionCache, packuments } = this.#context;
    const { name, version, platform } = chosen.manifest;
    const isUndecided =
      mayHideLibc(platform) && (!machine || fits(platform, machine)) && !versionCache.release(name, version);
    const release = isUndecided ? releaseIn(await packuments.packument(name, { full: true }), version) : chosen;
    if (!machine || fits(release.manifest.platform, machine)) return release;
    versionCache.addNotes(name, { platforms: { [version]: release.manifest.platform } });
    return undefined;
  }

  /** The script's own version first, then the best in the cache that can run without a download. */
  async #cachedForRange(name: string, range: string, gate?: AgeGate): Promise<Candidate> {
    const { versionCache, config } = this.#context;
    const exact = exactVersion(range);
    const kept = exact || config.preferLatest ? undefined : this.#keptFor(name, range);
    const same = versionCache.release(name, exact ?? kept ?? "");
    if (same && (await this.#isOldEnough(same, gate, Boolean(exact)))) return { cached: same, isTrusted: true };
    if (exact) return {};
    const releases = admitted(range, versionCache.versions(name))
      .flatMap((version) => versionCache.release(name, version) ?? [])
      .map((release) => ({ release, rank: this.#drawbackOf(release) }))
      .sort((a, b) => a.rank - b.rank);
    let fallback: Release | undefined;
    for (const { release } of releases) {
      if (!(await this.#isOldEnough(release, gate, false))) continue;
      fallback ??= release;
      // A version of the script's that was pruned is downloaded again.
      if (config.preferLatest || (kept && !same && !config.offline)) break;
      if (this.#suitsNode(release) && this.#completeness.isComplete(release))
        return { cached: release, isTrusted: true };
    }
    return { cached: fallback, wanted: kept };
  }

  #keptFor(name: string, range: string): string | undefined {
    const { versionCache, choices } = this.#context;
    const earlier = choices?.earlier(name) ?? [];
    const { version, node } =
      earlier.find((choice) => choice.range === range) ?? earlier.find((choice) => admits(range, choice.version)) ?? {};
    // What was chosen for another Node may not run on this one.
    const release = version && node !== NODE ? versionCache.release(name, version) : undefined;
    return release && !this.#suitsNode(release) ? undefined : version;
  }

  #suitsNode({ manifest: { name, version } }: Release): boolean {
    return suitsNode(this.#context.versionCache.nodeEngine(name, version), NODE);
  }

  #drawbackOf({ manifest: { name, version, deprecated } }: Release): number {
    return drawbackOf(this.#context.versionCache.nodeEngine(name, version), deprecated, NODE);
  }

  /** Throws instead where no other version would do. */
  async #isOldEnough({ manifest }: Release, gate: AgeGate | undefined, isOnlyChoice: boolean): Promise<boolean> {
    const { name, version } = manifest;
    const time = gate && !gate.exempts(version) ? await this.#publishTime(name, version) : undefined;
    if (!gate || time === undefined || time <= gate.cutoff) return true;
    if (isOnlyChoice) throw tooYoung(name, version, time, gate);
    return false;
  }

  #cachedForTag(name: string, tag: string, gate?: AgeGate): Candidate {
    const { versionCache, config, now, choices } = this.#context;
    const key = tagKey(tag, gate);
    const noted = own(versionCache.notes(name).tags, key);
    const kept = choices?.earlier(name).find((choice) => choice.range === key);
    const neverAsks = Boolean(config.preferOffline || config.offline);
    // What the script itself heard holds for its full time, whatever others have heard since.
    const known = [kept, noted].flatMap((heard) => {
      const cached = heard && versionCache.release(name, heard.version);
      if (!cached) return [];
      const isFresh = !config.preferLatest && isRecent(heard.at ?? 0, now);
      const isWhole = heard === kept || this.#completeness.isComplete(cached);
      return [{ cached, at: heard.at, isTrusted: (isFresh || neverAsks) && isWhole }];
    });
    return known.find(({ isTrusted }) => isTrusted) ?? known[0] ?? {};
  }

  async #publishTime(name: string, version: string): Promise<number | undefined> {
    const { versionCache, packuments, now, expireAt, warn } = this.#context;
    const noted = own(versionCache.notes(name).times, version);
    if (noted !== undefined) return noted ?? undefined;
    try {
      const time = publishTime(await packuments.packument(name, { full: true }), version);
      versionCache.addNotes(name, { times: { [version]: time ?? null } });
      return time;
    } catch (error) {
      const { reason, message } = failureOf(error);
      if (!warn || reason !== "network") throw error;
      warn(`using the cached ${name}@${version} without knowing its age: ${message.split("\n")[0]}`);
      expireAt(now);
      return undefined;
    }
  }

  /** `wanted` is a version to take if the registry still has it. */
  async #ask(name: string, range: string, gate?: AgeGate, patience?: number, wanted?: string): Promise<Release> {
    const { versionCache, packuments, now } = this.#context;
    const noteTag = (version: string, etag: string | undefined): void =>
      versionCache.addNotes(name, { tags: { [tagKey(range, gate)]: { version, at: now, etag } } });
    // Under an age gate, the same metadata gives another version as time passes.
    const noted = gate || isRange(range) ? undefined : own(versionCache.notes(name).tags, range);
    const unchanged = noted?.etag ? versionCache.release(name, noted.version) : undefined;
    const packument =
      noted?.etag && unchanged
        ? await packuments.changedPackument(name, noted.etag, patience)
        : await packuments.packument(name, { full: Boolean(gate), patience });
    if (!packument) {
      noteTag((unchanged as Release).manifest.version, noted?.etag);
      return unchanged as Release;
    }
    const isAllowed = (version: string): boolean => !gate || (publishTime(packument, version) ?? 0) <= gate.cutoff;
    const isAvailable = wanted && Object.hasOwn(packument.versions, wanted) && isAllowed(wanted);
    const version = isAvailable ? wanted : pickVersion(packument, range, NODE, gate);
    if (gate) versionCache.addNotes(name, { times: { [version]: publishTime(packument, version) ?? null } });
    if (!isRange(range)) noteTag(version, packument.etag);
    return releaseIn(packument, version);
  }

  #missingOffline(name: string, range: string): OffhandError {
    const cached = this.#context.versionCache
      .versions(name)
      .filter((version) => this.#context.versionCache.release(name, version));
    const others = cached.length > 0 ? ` (it has ${cached.join(", ")})` : "";
    const wayOut = "Run `offhand fetch` on the script while online, or leave out --offline.";
    return new OffhandError("network", `${name}@${range} is not in the cache${others}, and offhand is offline`, wayOut);
  }
}

/** A tag stands for another version under each age gate. */
const tagKey = (tag: string, gate?: AgeGate): string => (gate ? `${tag} under ${gate.rule}` : tag);
