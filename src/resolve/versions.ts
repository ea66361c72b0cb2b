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
/** From a registry to the time until which cached versions stand in at once. */
const outages = new Map<string, number>();

/** What a registry once said about a name. */
export interface Notes {
  tags?: Record<string, { version: string; at: number }>;
  /** Publish times; null where the registry has none. */
  times?: Record<string, number | null>;
  /** Of versions that were passed over as being for another platform. */
  platforms?: Record<string, Platform>;
}

export interface Stock {
  /** As they were before this run downloaded anything, so that timing cannot change a choice. */
  versions(name: string): string[];
  release(name: string, version: string): Release | undefined;
  notes(name: string): Notes;
  addNotes(name: string, notes: Notes): void;
}

export interface Catalog {
  packument(name: string, options: { full: boolean; patience?: number }): Promise<Packument>;
}

export interface ChooserContext {
  config: Config;
  stock: Stock;
  catalog: Catalog;
  now: number;
  /** The choice holds until then. */
  expireAt(time: number): void;
  /** Without it, a cached version does not stand in while the registry is down. */
  warn?(message: string): void;
}

export class Chooser {
  readonly #context: ChooserContext;

  constructor(context: ChooserContext) {
    this.#context = context;
  }

  async choose(name: string, range: string): Promise<Release> {
    const { config, now, expireAt, warn } = this.#context;
    const gate = ageGateFor(name, config, now);
    const { cached, isTrusted } = isRange(range)
      ? await this.#cachedForRange(name, range, gate)
      : this.#cachedForTag(name, range, gate);
    if (cached && (isTrusted || config.offline)) return cached;
    if (config.offline) throw this.#missingOffline(name, range);
    if (config.preferLatest) expireAt(now);
    const standIn = (release: Release, cause: string): Release => {
      warn?.(`using the cached ${name}@${release.manifest.version}: ${cause}`);
      expireAt(now);
      return release;
    };
    if (cached && warn && performance.now() < (outages.get(cached.origin) ?? 0))
      return standIn(cached, "its registry has just failed");
    try {
      return await this.#ask(name, range, gate, cached && warn && PATIENCE);
    } catch (error) {
      const { reason, message } = failureOf(error);
      if (!cached || !warn || reason !== "network") throw error;
      outages.set(cached.origin, performance.now() + OUTAGE_MEMORY);
      return standIn(cached, message.split("\n")[0] ?? "");
    }
  }

  /** Like `choose`, but nothing where the version is for another platform. Without a machine, all fit. */
  async chooseOptional(name: string, range: string, machine: Machine | undefined): Promise<Release | undefined> {
    if (machine && this.#isKnownForeign(name, range, machine)) return undefined;
    return this.#ifFits(await this.choose(name, range), machine);
  }

  /** A locked version: no age gate applies. */
  async describe(name: string, version: string): Promise<Release> {
    const { stock, config } = this.#context;
    return (
      stock.release(name, version) ??
      (config.offline ? Promise.reject(this.#missingOffline(name, version)) : this.#ask(name, version))
    );
  }

  async describeOptional(name: string, version: string, machine: Machine | undefined): Promise<Release | undefined> {
    if (machine && this.#isKnownForeign(name, version, machine)) return undefined;
    return this.#ifFits(await this.describe(name, version), machine);
  }

  #isKnownForeign(name: string, range: string, machine: Machine): boolean {
    const known = Object.entries(this.#context.stock.notes(name).platforms ?? {}).filter(([version]) =>
      admits(range, version),
    );
    return known.length > 0 && known.every(([, platform]) => !fits(platform, machine));
  }

  async #ifFits(chosen: Release, machine: Machine | undefined): Promise<Release | undefined> {
    const { stock, catalog } = this.#context;
    const { name, version, platform } = chosen.manifest;
    const isUndecided = mayHideLibc(platform) && (!machine || fits(platform, machine)) && !stock.release(name, version);
    const release = isUndecided ? releaseIn(await catalog.packument(name, { full: true }), version) : chosen;
    if (!machine || fits(release.manifest.platform, machine)) return release;
    stock.addNotes(name, { platforms: { [version]: release.manifest.platform } });
    return undefined;
  }

  async #cachedForRange(
    name: string,
    range: string,
    gate?: AgeGate,
  ): Promise<{ cached?: Release; isTrusted?: boolean }> {
    const { stock, config, expireAt } = this.#context;
    const exact = exactVersion(range);
    for (const version of exact ? [exact] : admitted(range, stock.versions(name))) {
      const cached = stock.release(name, version);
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
    const { stock, config, now, expireAt } = this.#context;
    const noted = own(stock.notes(name).tags, tagKey(tag, gate));
    const cached = noted && stock.release(name, noted.version);
    if (!cached) return {};
    if (config.preferOffline || config.offline) return { cached, isTrusted: true };
    const isFresh = !config.preferLatest && Math.abs(now - noted.at) < TAG_LIFETIME;
    if (isFresh) expireAt(noted.at + TAG_LIFETIME);
    return { cached, isTrusted: isFresh };
  }

  async #publishTime(name: string, version: string): Promise<number | undefined> {
    const { stock, catalog } = this.#context;
    const noted = own(stock.notes(name).times, version);
    if (noted !== undefined) return noted ?? undefined;
    const time = publishTime(await catalog.packument(name, { full: true }), version);
    stock.addNotes(name, { times: { [version]: time ?? null } });
    return time;
  }

  async #ask(name: string, range: string, gate?: AgeGate, patience?: number): Promise<Release> {
    const { stock, catalog, config, now, expireAt } = this.#context;
    const packument = await catalog.packument(name, { full: Boolean(gate), patience });
    const version = pickVersion(packument, range, gate);
    if (gate) stock.addNotes(name, { times: { [version]: publishTime(packument, version) ?? null } });
    if (!isRange(range)) {
      stock.addNotes(name, { tags: { [tagKey(range, gate)]: { version, at: now } } });
      if (!config.preferOffline) expireAt(now + TAG_LIFETIME);
    }
    return releaseIn(packument, version);
  }

  #missingOffline(name: string, range: string): OffhandError {
    const cached = this.#context.stock.versions(name).filter((version) => this.#context.stock.release(name, version));
    const others = cached.length > 0 ? ` (it has ${cached.join(", ")})` : "";
    const wayOut = "Run `offhand fetch` on the script while online, or leave out --offline.";
    return new OffhandError("network", `${name}@${range} is not in the cache${others}, and offhand is offline`, wayOut);
  }
}

/** A tag stands for another version under each age gate. */
const tagKey = (tag: string, gate?: AgeGate): string => (gate ? `${tag} under ${gate.rule}` : tag);
