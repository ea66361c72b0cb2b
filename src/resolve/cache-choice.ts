// What the cache offers for a range or a tag, and whether that is taken without asking the registry.
import { own } from "../base/data.ts";
import type { Config } from "../project/config/config.ts";
import type { Platform } from "../project/manifest.ts";
import { Completeness } from "./completeness.ts";
import type { Gate, Objection } from "./gate.ts";
import type { Release } from "./model.ts";
import { drawbackOf } from "./packument.ts";
import { admits, admitted, exactVersion, suitsNode } from "./ranges.ts";

export const TAG_LIFETIME = 24 * 3_600_000;
const CLOCK_SKEW = 3_600_000;

/** Under Bun, the Node that it imitates. */
export const NODE = process.versions.node;

/** A better version that a gate kept out, and the setting that did it. */
export interface HeldBack {
  version: string;
  origin: string;
}

/** What a registry once said about a name. */
export interface Notes {
  tags?: Record<string, { version: string; at: number; etag?: string }>;
  /** Publish times; null where the registry has none. */
  times?: Record<string, number | null>;
  /** Times by which versions had been published. */
  publishedBy?: Record<string, number>;
  /** Null where a version has lost none. */
  lostEvidence?: Record<string, string | null>;
  /** Of cached versions: whether the registry no longer lists them. */
  withdrawn?: Record<string, boolean>;
  /** By the version that was chosen in its place. */
  heldBack?: Record<string, HeldBack | null>;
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
  /** What speaks against the cached version, or else against the best one that the cache has. */
  objection?: Objection;
}

/** A time in the future comes from a clock that was ahead. A little of that is usual between machines. */
export const isRecent = (time: number, now: number): boolean => now - time < TAG_LIFETIME && time - now < CLOCK_SKEW;

/** A tag stands for another version under each age that the user sets. */
export const tagKey = (tag: string, gate?: Gate): string => (gate?.rule ? `${tag} under ${gate.rule}` : tag);

export interface CacheChooserContext {
  config: Pick<Config, "offline" | "preferOffline" | "preferLatest">;
  versionCache: VersionCache;
  choices?: Choices;
  now: number;
  objectionTo(release: Release, gate: Gate): Promise<Objection | undefined>;
}

export class CacheChooser {
  readonly #context: CacheChooserContext;
  readonly #completeness: Completeness;

  constructor(context: CacheChooserContext) {
    this.#context = context;
    this.#completeness = new Completeness(context.versionCache);
  }

  /** The script's own version first, then the best in the cache that can run without a download. */
  async forRange(name: string, range: string, gate?: Gate): Promise<Candidate> {
    const { versionCache, config, objectionTo } = this.#context;
    const exact = exactVersion(range);
    const kept = exact || config.preferLatest ? undefined : this.#keptFor(name, range);
    const same = this.#usable(name, exact ?? kept ?? "");
    const toSame = same && gate && (await objectionTo(same, gate));
    if (exact && toSame?.isBinding) throw toSame.error;
    if (same && !toSame?.isBinding) return { cached: same, isTrusted: true, objection: exact ? toSame : undefined };
    if (exact) return {};
    const releases = admitted(range, versionCache.versions(name))
      .flatMap((version) => this.#usable(name, version) ?? [])
      .map((release) => ({ release, rank: this.#drawbackOf(release) }))
      .sort((a, b) => a.rank - b.rank);
    let fallback: Release | undefined;
    const opposed: Candidate[] = [];
    for (const { release } of releases) {
      const objection = gate && (await objectionTo(release, gate));
      if (objection) {
        opposed.push({ cached: objection.isBinding ? undefined : release, objection });
        continue;
      }
      fallback ??= release;
      // A version of the script's that was pruned is downloaded again.
      if (config.preferLatest || (kept && !same && !config.offline)) break;
      if (this.#suitsNode(release) && this.#completeness.isComplete(release))
        return { cached: release, isTrusted: true };
    }
    return {
      ...(fallback ? { cached: fallback } : (opposed.find(({ cached }) => cached) ?? opposed[0])),
      wanted: kept,
    };
  }

  /** A version that the registry has withdrawn is only for a script that runs it already. */
  #usable(name: string, version: string): Release | undefined {
    const { versionCache, choices } = this.#context;
    const release = versionCache.release(name, version);
    const isWithdrawn = release && own(versionCache.notes(name).withdrawn, version);
    return isWithdrawn && !choices?.earlier(name).some((choice) => choice.version === version) ? undefined : release;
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

  async forTag(name: string, tag: string, gate?: Gate): Promise<Candidate> {
    const { versionCache, config, now, choices, objectionTo } = this.#context;
    const { tags, heldBack } = versionCache.notes(name);
    const keys = [...new Set([tagKey(tag, gate), tag])];
    const kept = keys.flatMap((key) => choices?.earlier(name).find((choice) => choice.range === key) ?? []);
    const neverAsks = Boolean(config.preferOffline || config.offline);
    const known: Candidate[] = [];
    // What the script itself heard holds for its full time, whatever others have heard since.
    for (const heard of [...kept, ...keys.flatMap((key) => own(tags, key) ?? [])]) {
      const cached = this.#usable(name, heard.version);
      if (!cached) continue;
      const objection = gate && (await objectionTo(cached, gate));
      const isOwn = kept.some((choice) => choice === heard);
      // It is not what the tag names, and what kept that version out may no longer apply.
      const passedOver = own(heldBack, heard.version);
      const isOutdone = passedOver && (!gate?.origins.includes(passedOver.origin) || gate.exempts(passedOver.version));
      const isFresh = !config.preferLatest && isRecent(heard.at ?? 0, now) && !isOutdone;
      const isWhole = isOwn || this.#completeness.isComplete(cached);
      if ((isFresh || neverAsks) && isWhole && (!objection || (isOwn && !objection.isBinding)))
        return { cached, at: heard.at, isTrusted: true };
      known.push({ cached: objection?.isBinding ? undefined : cached, at: heard.at, objection });
    }
    return (
      known.find(({ cached, objection }) => cached && !objection) ??
      known.find(({ cached }) => cached) ??
      known[0] ??
      {}
    );
  }
}
