// What the cache offers for a range or a tag, and whether that is taken without asking the registry.
import { own } from "../base/data.ts";
import type { Config } from "../project/config/config.ts";
import type { Platform } from "../project/manifest.ts";
import { Completeness } from "./completeness.ts";
import type { Release } from "./model.ts";
import { drawbackOf, tooYoung } from "./packument.ts";
import { admits, admitted, exactVersion, suitsNode } from "./ranges.ts";
import type { AgeGate } from "./release-age.ts";

export const TAG_LIFETIME = 24 * 3_600_000;
const CLOCK_SKEW = 3_600_000;

/** Under Bun, the Node that it imitates. */
export const NODE = process.versions.node;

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

export interface Candidate {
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

/** A tag stands for another version under each age gate. */
export const tagKey = (tag: string, gate?: AgeGate): string => (gate ? `${tag} under ${gate.rule}` : tag);

export interface CacheChooserContext {
  config: Pick<Config, "offline" | "preferOffline" | "preferLatest">;
  versionCache: VersionCache;
  choices?: Choices;
  now: number;
  publishTime(name: string, version: string): Promise<number | undefined>;
}

export class CacheChooser {
  readonly #context: CacheChooserContext;
  readonly #completeness: Completeness;

  constructor(context: CacheChooserContext) {
    this.#context = context;
    this.#completeness = new Completeness(context.versionCache);
  }

  /** The script's own version first, then the best in the cache that can run without a download. */
  async forRange(name: string, range: string, gate?: AgeGate): Promise<Candidate> {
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
    const time = gate && !gate.exempts(version) ? await this.#context.publishTime(name, version) : undefined;
    if (!gate || time === undefined || time <= gate.cutoff) return true;
    if (isOnlyChoice) throw tooYoung(name, version, time, gate);
    return false;
  }

  forTag(name: string, tag: string, gate?: AgeGate): Candidate {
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
}
