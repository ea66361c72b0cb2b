// Chooses a version for a range or a tag: from the cache where the rules allow, else from the registry.
import { own } from "../base/data.ts";
import { failureOf, OffhandError } from "../base/errors.ts";
import type { Config } from "../project/config/config.ts";
import type { Platform } from "../project/manifest.ts";
import { isRange } from "../project/source.ts";
import type { Release } from "./model.ts";
import { type Packument, pickVersion, publishTime, releaseIn, tooYoung } from "./packument.ts";
import { fits, type Machine, mayHideLibc } from "./platform.ts";
import { admits, admitted, exactVersion } from "./ranges.ts";
import { type AgeGate, ageGateFor } from "./release-age.ts";

export const TAG_LIFETIME = 24 * 3_600_000;

/** How long the registry gets when a cached version could run instead. */
const PATIENCE = 2500;
/** Each computed import is an install of its own, and a row of them must not each wait for the same dead registry. */
const OUTAGE_MEMORY = 1500;
/** From a registry to the time until which cached versions are used at once. */
const outages = new Map<string, number>();

/** What a registry once said about a name. */
export interface Notes {
  tags?: Record<string, { version: string; at: number }>;
  /** Publish times; null where the registry has none. */
  times?: Record<string, number | null>;
  /** Of versions that were passed over as being for another platform. */
  platforms?: Record<string, Platform>;
}

export interface VersionCache {
  /** As they were before this run downloaded anything, so that timing cannot change a choice. */
  versions(name: string): string[];
  release(name: string, version: string): Release | undefined;
  notes(name: string): Notes;
  addNotes(name: string, notes: Notes): void;
}

export interface PackumentSource {
  packument(name: string, options: { full: boolean; patience?: number }): Promise<Packument>;
}

export interface VersionPickerContext {
  config: Config;
  versionCache: VersionCache;
  packuments: PackumentSource;
  now: number;
  /** The choice holds until then. */
  expireAt(time: number): void;
  /** Without it, a cached version is not used while the registry is down. */
  warn?(message: string): void;
}

export class VersionPicker {
  readonly #context: VersionPickerContext;

  constructor(context: VersionPickerContext) {
    this.#context = context;
  }

  async pick(name: string, range: string): Promise<Release> {
    const { config, now, expireAt, warn } = this.#context;
    const gate = ageGateFor(name, config, now);
    const { cached, isTrusted } = isRange(range)
      ? await this.#cachedForRange(name, range, gate)
      : this.#cachedForTag(name, range, gate);
    if (cached && (isTrusted || config.offline)) return cached;
    if (config.offline) throw this.#missingOffline(name, range);
    if (config.preferLatest) expireAt(now);
    const fallBackTo = (release: Release, cause: string): Release => {
      warn?.(`using the cached ${name}@${release.manifest.version}: ${cause}`);
      expireAt(now);
      return release;
    };
    if (cached && warn && performance.now() < (outages.get(cached.origin) ?? 0))
      return fallBackTo(cached, "its registry has just failed");
    try {
      return await this.#ask(name, range, gate, cached && warn && PATIENCE);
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

  async #cachedForRange(
    name: string,
    range: string,
    gate?: AgeGate,
  ): Promise<{ cached?: Release; isTrusted?: boolean }> {
    const { versionCache, config, expireAt } = this.#context;
    const exact = exactVersion(range);
    for (const version of exact ? [exact] : admitted(range, versionCache.versions(name))) {
      const cached = versionCache.release(name, version);
      if (!cached) continue;
      const time = gate && (await this.#publishTime(name, version));
      if (!gate || time === undefined || time <= gate.cutoff)
        return { cached, isTrusted: Boolean(exact) || !config.preferLatest };
      if (exact) throw tooYoung(name, version, time, gate);
      if (gate.age) expireAt(time + gate.age);
    }
    return {};
  }

  #cachedForTag(name: string, tag: string, gate?: AgeGate): { cached?: Release; isTrusted?: boolean } {
    const { versionCache, config, now, expireAt } = this.#context;
    const noted = own(versionCache.notes(name).tags, tagKey(tag, gate));
    const cached = noted && versionCache.release(name, noted.version);
    if (!cached) return {};
    if (config.preferOffline || config.offline) return { cached, isTrusted: true };
    const isFresh = !config.preferLatest && Math.abs(now - noted.at) < TAG_LIFETIME;
    if (isFresh) expireAt(noted.at + TAG_LIFETIME);
    return { cached, isTrusted: isFresh };
  }

  async #publishTime(name: string, version: string): Promise<number | undefined> {
    const { versionCache, packuments } = this.#context;
    const noted = own(versionCache.notes(name).times, version);
    if (noted !== undefined) return noted ?? undefined;
    const time = publishTime(await packuments.packument(name, { full: true }), version);
    versionCache.addNotes(name, { times: { [version]: time ?? null } });
    return time;
  }

  async #ask(name: string, range: string, gate?: AgeGate, patience?: number): Promise<Release> {
    const { versionCache, packuments, config, now, expireAt } = this.#context;
    const packument = await packuments.packument(name, { full: Boolean(gate), patience });
    const version = pickVersion(packument, range, gate);
    if (gate) versionCache.addNotes(name, { times: { [version]: publishTime(packument, version) ?? null } });
    if (!isRange(range)) {
      versionCache.addNotes(name, { tags: { [tagKey(range, gate)]: { version, at: now } } });
      if (!config.preferOffline) expireAt(now + TAG_LIFETIME);
    }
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
