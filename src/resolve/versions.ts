// Chooses a version for a range or a tag: from the cache where the rules allow, else from the registry.

import { own } from "../base/data.ts";
import { failureOf, OffhandError } from "../base/errors.ts";
import type { Machine } from "../base/runtime/machine.ts";
import { monotonicTime } from "../base/startup/index.ts";
import type { Config } from "../project/config/config.ts";
import { isRange } from "../project/source.ts";
import {
  CacheChooser,
  type Candidate,
  type Choices,
  NODE,
  TAG_LIFETIME,
  tagKey,
  type VersionCache,
} from "./cache-choice.ts";
import type { Release } from "./model.ts";
import { type Packument, pickVersion, publishTime, releaseIn } from "./packument.ts";
import { fits, mayHideLibc } from "./platform.ts";
import { admits } from "./ranges.ts";
import { type AgeGate, ageGateFor } from "./release-age.ts";

export { TAG_LIFETIME };

/** How long the registry gets when a cached version could run instead. */
const PATIENCE = 2500;
/** Each computed import is an install of its own, and a row of them must not each wait for the same dead registry. */
const OUTAGE_MEMORY = 1500;
/** From a registry to the time until which cached versions are used at once. */
const outages = new Map<string, number>();

export interface PackumentSource {
  packument(name: string, options: { full: boolean; patience?: number }): Promise<Packument>;
  /** Nothing where the registry says that the metadata with this ETag is current. */
  changedPackument(name: string, etag: string, patience?: number): Promise<Packument | undefined>;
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

export class VersionPicker {
  readonly #context: VersionPickerContext;
  readonly #chooser: CacheChooser;

  constructor(context: VersionPickerContext) {
    this.#context = context;
    this.#chooser = new CacheChooser({ ...context, publishTime: (name, version) => this.#publishTime(name, version) });
  }

  async pick(name: string, range: string): Promise<Release> {
    const { config, now, expireAt, choices } = this.#context;
    const pinned = this.#context.pinned?.(name, range);
    if (pinned) return this.describe(name, pinned);
    const gate = ageGateFor(name, config, now);
    const candidate = isRange(range)
      ? await this.#chooser.forRange(name, range, gate)
      : this.#chooser.forTag(name, range, gate);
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
    if (cached && warn && monotonicTime() < (outages.get(cached.origin) ?? 0))
      return fallBackTo(cached, "its registry has just failed");
    try {
      return { release: await this.#ask(name, range, gate, cached && warn && PATIENCE, wanted) };
    } catch (error) {
      const { reason, message } = failureOf(error);
      if (!cached || !warn || reason !== "network") throw error;
      outages.set(cached.origin, monotonicTime() + OUTAGE_MEMORY);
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
