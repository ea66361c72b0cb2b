// Chooses a version for a range or a tag: from the cache where the rules allow, else from the registry.

import { own } from "../base/data.ts";
import { failureOf, type OffhandError } from "../base/errors.ts";
import type { Machine } from "../base/runtime/machine.ts";
import { monotonicTime } from "../base/startup/index.ts";
import { type Config, offlineError } from "../project/config/config.ts";
import { scopeOf } from "../project/config/layer.ts";
import { isRange } from "../project/source.ts";
import {
  CacheChooser,
  type Candidate,
  type Choices,
  type HeldBack,
  NODE,
  TAG_LIFETIME,
  tagKey,
  type VersionCache,
} from "./cache-choice.ts";
import { DEFAULT_AGE, type Gate, gateFor, gateForPnpmLock, type Objection } from "./gate.ts";
import { Metadata, type PackumentSource } from "./metadata.ts";
import { idOf, type Release } from "./model.ts";
import { factsIn, isNewName, type Packument, pickVersion, releaseIn } from "./packument.ts";
import { fits, mayHideLibc } from "./platform.ts";
import { admits, exactVersion } from "./ranges.ts";

export { TAG_LIFETIME };

/** How long the registry gets when a cached version could run instead. */
const PATIENCE = 2500;
/** Each computed import is an install of its own, and a row of them must not each wait for the same dead registry. */
const OUTAGE_MEMORY = 1500;
/** From a registry to the time until which cached versions are used at once. */
const outages = new Map<string, number>();

const firstLineOf = (error: unknown): string => failureOf(error).message.split("\n")[0] ?? "";

export interface VersionPickerContext {
  config: Config;
  versionCache: VersionCache;
  packuments: PackumentSource;
  choices?: Choices;
  now: number;
  /** Asks the registry about every range and tag, and fails where it does, even if a cached version could serve. */
  renews?: boolean;
  /** A version that is decided already. */
  pinned?(name: string, range: string): string | undefined;
  /** The choice holds until then. */
  expireAt(time: number): void;
  warn(message: string): void;
  /** Throws where the user turns down a name that is new to the registry. */
  confirmNew(name: string): Promise<void>;
}

interface Asked {
  name: string;
  range: string;
  gate?: Gate;
  /** Set where no manifest lists the name, so that it may be a typo. */
  isUnlisted?: boolean;
}

export class VersionPicker {
  /** By name, the best version that a gate has made this install pass over. */
  readonly heldBack = new Map<string, HeldBack>();
  readonly metadata: Metadata;
  readonly #context: VersionPickerContext;
  readonly #config: Config;
  readonly #chooser: CacheChooser;
  readonly #notWaitedFor = new Set<string>();

  constructor(context: VersionPickerContext) {
    const { config, renews, packuments, versionCache } = context;
    this.#context = context;
    this.#config = renews ? { ...config, preferLatest: true, preferOffline: false } : config;
    this.metadata = new Metadata(packuments, versionCache);
    const objectionTo = (release: Release, gate: Gate) => this.#objectionToCached(release, gate);
    this.#chooser = new CacheChooser({ ...context, config: this.#config, objectionTo });
  }

  /** The default age is for whoever leaves the choice open, among packages that anybody can publish to. */
  gateFor(name: string, range: string): Gate | undefined {
    const { config, now, choices } = this.#context;
    const isOpen = range === "latest" || (isRange(range) && !exactVersion(range));
    const hasOwnRegistry = name.startsWith("@") && Object.hasOwn(config.routedBy, scopeOf(name));
    const waits = isOpen && !hasOwnRegistry && !config.preferLatest && !this.#notWaitedFor.has(name);
    const running = waits ? (choices?.earlier(name) ?? []).map(({ version }) => version) : undefined;
    return gateFor(name, config.policy, now, running);
  }

  /** Lifts the default age from those names whose newest version it has held back. Returns whether there are any. */
  stopWaitingFor(names: string[]): boolean {
    const held = [...this.heldBack].filter(([name, { origin }]) => names.includes(name) && origin === DEFAULT_AGE);
    for (const [name, { version }] of held) {
      this.#notWaitedFor.add(name);
      this.heldBack.delete(name);
      this.#context.warn(
        `trying ${name}@${version}, though it is under a day old: the older version cannot be installed`,
      );
    }
    return held.length > 0;
  }

  async pick(name: string, range: string, isUnlisted?: boolean): Promise<Release> {
    const { now, expireAt, choices } = this.#context;
    const { preferOffline, offline } = this.#config;
    const pinned = this.#context.pinned?.(name, range);
    if (pinned) return this.describe(name, pinned);
    const gate = this.gateFor(name, range);
    const candidate = await (isRange(range)
      ? this.#chooser.forRange(name, range, gate)
      : this.#chooser.forTag(name, range, gate));
    const { release, at = now } = await this.#settle({ name, range, gate, isUnlisted }, candidate);
    const choice = { version: release.manifest.version, node: NODE };
    choices?.add(name, isRange(range) ? { range, ...choice } : { range: tagKey(range, gate), ...choice, at });
    if (!isRange(range) && !preferOffline && !offline) expireAt(at + TAG_LIFETIME);
    return release;
  }

  /** What the registry would give now, whatever is cached or locked. */
  async newest(name: string, range: string): Promise<string> {
    const packument = await this.metadata.packument(name, false);
    return (await this.#choose(packument, { name, range, gate: this.gateFor(name, range) })).version;
  }

  /** Asks the registry, unless the candidate is trusted or must do. */
  async #settle(asked: Asked, candidate: Candidate): Promise<{ release: Release; at?: number }> {
    const { now, expireAt, warn, renews } = this.#context;
    const { name, range } = asked;
    const { cached, isTrusted, at, wanted, objection } = candidate;
    const fromCache = (release: Release): { release: Release; at?: number } => {
      if (objection) this.#tolerate(objection);
      return { release, at };
    };
    if (cached && (isTrusted || this.#config.offline)) return fromCache(cached);
    if (this.#config.offline) throw objection?.error ?? this.#missingOffline(name, range);
    if (this.#config.preferLatest) expireAt(now);
    const fallback = renews ? undefined : cached;
    const fallBackTo = (release: Release, cause: string): { release: Release; at?: number } => {
      warn(`using the cached ${idOf(release.manifest)}: ${cause}`);
      expireAt(now);
      return fromCache(release);
    };
    if (fallback && hasJustFailed(fallback)) return fallBackTo(fallback, "its registry has just failed");
    try {
      return { release: await this.#ask(asked, fallback && PATIENCE, wanted) };
    } catch (error) {
      if (!fallback || failureOf(error).reason !== "network") throw error;
      noteOutage(fallback);
      return fallBackTo(fallback, firstLineOf(error));
    }
  }

  /** Like `pick`, but nothing where the version is for another platform. Without a machine, all fit. */
  async pickOptional(name: string, range: string, machine: Machine | undefined): Promise<Release | undefined> {
    if (machine && this.#isKnownForeign(name, range, machine)) return undefined;
    return this.#ifFits(await this.pick(name, range), machine);
  }

  /** A locked version: no gate applies. */
  async describe(name: string, version: string): Promise<Release> {
    return (
      this.#context.versionCache.release(name, version) ??
      (this.#config.offline ? Promise.reject(this.#missingOffline(name, version)) : this.#ask({ name, range: version }))
    );
  }

  async describeOptional(name: string, version: string, machine: Machine | undefined): Promise<Release | undefined> {
    if (machine && this.#isKnownForeign(name, version, machine)) return undefined;
    return this.#ifFits(await this.describe(name, version), machine);
  }

  /** Throws where pnpm would refuse this entry of its own lockfile. */
  async checkPnpmLocked(name: string, version: string): Promise<void> {
    const { config, now, versionCache } = this.#context;
    const gate = gateForPnpmLock(name, config.policy, now);
    if (!gate?.isBinding) return;
    const cached = versionCache.release(name, version);
    const known = this.metadata.knownFacts(name, version, gate);
    const objection = cached
      ? await this.#objectionToCached(cached, gate)
      : gate.objectionTo(version, known ?? (await this.metadata.askFacts(name, version, gate)));
    if (objection?.isBinding) throw objection.error;
  }

  #isKnownForeign(name: string, range: string, machine: Machine): boolean {
    const known = Object.entries(this.#context.versionCache.notes(name).platforms ?? {}).filter(([version]) =>
      admits(range, version),
    );
    return known.length > 0 && known.every(([, platform]) => !fits(platform, machine));
  }

  async #ifFits(chosen: Release, machine: Machine | undefined): Promise<Release | undefined> {
    const { versionCache } = this.#context;
    const { name, version, platform } = chosen.manifest;
    const isUndecided =
      mayHideLibc(platform) && (!machine || fits(platform, machine)) && !versionCache.release(name, version);
    const release = isUndecided ? releaseIn(await this.metadata.packument(name, true), version) : chosen;
    if (!machine || fits(release.manifest.platform, machine)) return release;
    versionCache.addNotes(name, { platforms: { [version]: release.manifest.platform } });
    return undefined;
  }

  /** While its registry cannot be reached, a cached version passes: with a warning, where the user has set a rule. */
  async #objectionToCached(release: Release, gate: Gate): Promise<Objection | undefined> {
    const { now, expireAt, warn, renews } = this.#context;
    const { name, version } = release.manifest;
    const known = this.metadata.knownFacts(name, version, gate);
    if (known) return gate.objectionTo(version, known);
    if (!gate.isBinding && (this.#config.preferOffline || hasJustFailed(release))) return undefined;
    try {
      const patience = gate.isBinding ? undefined : PATIENCE;
      return gate.objectionTo(version, await this.metadata.askFacts(name, version, gate, patience));
    } catch (error) {
      const isOutage = failureOf(error).reason === "network";
      if (isOutage && !this.#config.offline) noteOutage(release);
      if (!gate.isBinding) return undefined;
      if (renews || !isOutage) throw error;
      const unknown = gate.checksEvidence ? `whether it meets ${gate.origins.join(" and ")}` : "its age";
      warn(`using the cached ${name}@${version} without knowing ${unknown}: ${firstLineOf(error)}`);
      expireAt(now);
      return undefined;
    }
  }

  /** `wanted` is a version to take if the registry still has it. */
  async #ask(asked: Asked, patience?: number, wanted?: string): Promise<Release> {
    const { versionCache, now, confirmNew } = this.#context;
    const { name, range, gate, isUnlisted } = asked;
    const noteTag = (version: string, etag: string | undefined): void =>
      versionCache.addNotes(name, { tags: { [tagKey(range, gate)]: { version, at: now, etag } } });
    const noted = isRange(range) ? undefined : own(versionCache.notes(name).tags, tagKey(range, gate));
    const unchanged =
      noted?.etag && this.#isKnownToPass(asked, noted.version) && versionCache.release(name, noted.version);
    const listed =
      noted?.etag && unchanged
        ? await this.metadata.changedPackument(name, noted.etag, patience)
        : await this.metadata.packument(name, gate?.needsFull ?? false, patience);
    if (!listed) {
      noteTag((unchanged as Release).manifest.version, noted?.etag);
      return unchanged as Release;
    }
    const { packument, version, objection, heldBack } = await this.#choose(listed, asked, patience, wanted);
    if (objection && isUnlisted && gate && isNewName(packument, gate)) await confirmNew(name);
    if (objection) this.#tolerate(objection);
    if (heldBack || (!isRange(range) && own(versionCache.notes(name).heldBack, version)))
      versionCache.addNotes(name, { heldBack: { [version]: heldBack ?? null } });
    // Where a version was held back, the same metadata gives another answer as time passes.
    if (!isRange(range)) noteTag(version, heldBack ? undefined : listed.etag);
    return releaseIn(packument, version);
  }

  #isKnownToPass({ name, gate }: Asked, version: string): boolean {
    const facts = gate && this.metadata.knownFacts(name, version, gate);
    return !gate || (facts !== undefined && !gate.objectionTo(version, facts));
  }

  async #choose(
    listed: Packument,
    asked: Asked,
    patience?: number,
    wanted?: string,
  ): Promise<{ packument: Packument; version: string; objection?: Objection; heldBack?: HeldBack }> {
    const { name, range, gate } = asked;
    const kept = wanted && Object.hasOwn(listed.versions, wanted) ? wanted : undefined;
    const best = kept ?? pickVersion(listed, range, NODE);
    const isQuiet = gate && !gate.needsFull && (listed.modified ?? Infinity) <= gate.cutoff;
    if (!gate || isQuiet || this.#isKnownToPass(asked, best)) return { packument: listed, version: best };
    const packument = await this.metadata.withFacts(listed, gate, patience).catch((error) => {
      if (gate.isBinding) throw error;
      this.#context.warn(`taking ${name}@${best} without knowing its age: ${firstLineOf(error)}`);
      return { ...listed, modified: undefined };
    });
    const factsOf = factsIn(packument, gate);
    const toBest = gate.objectionTo(best, factsOf(best));
    const version = toBest ? pickVersion(packument, range, NODE, gate) : best;
    this.metadata.noteFacts(packument, version, gate, factsOf(version));
    const heldBack = toBest && version !== best ? { version: best, origin: toBest.origin } : undefined;
    if (heldBack) this.heldBack.set(name, heldBack);
    return { packument, version, heldBack, objection: gate.objectionTo(version, factsOf(version)) };
  }

  #tolerate({ error }: Objection): void {
    this.#context.warn(`${firstLineOf(error)}. No older version fits, so it is used.`);
  }

  #missingOffline(name: string, range: string): OffhandError {
    const { versionCache } = this.#context;
    const { withdrawn } = versionCache.notes(name);
    const cached = versionCache
      .versions(name)
      .filter((version) => versionCache.release(name, version))
      .map((version) => (own(withdrawn, version) ? `the withdrawn ${version}` : version));
    const others = cached.length > 0 ? ` (it has ${cached.join(", ")})` : "";
    return offlineError(this.#config, `${name}@${range} is not in the cache${others}`);
  }
}

const hasJustFailed = ({ origin }: Release): boolean => monotonicTime() < (outages.get(origin) ?? 0);

const noteOutage = ({ origin }: Release): void => void outages.set(origin, monotonicTime() + OUTAGE_MEMORY);
