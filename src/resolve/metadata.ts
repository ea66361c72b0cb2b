// Asks registries for as little metadata as a gate needs, and notes what a later choice from the cache will need.
import { own } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import type { VersionCache } from "./cache-choice.ts";
import type { Gate, VersionFacts } from "./gate.ts";
import { factsIn, type Packument, publishTime } from "./packument.ts";

export interface PackumentSource {
  packument(name: string, options: { full: boolean; patience?: number }): Promise<Packument>;
  /** Nothing where the registry says that the metadata with this ETag is current. */
  changedPackument(name: string, etag: string, patience?: number): Promise<Packument | undefined>;
}

export class Metadata {
  readonly #packuments: PackumentSource;
  readonly #cache: VersionCache;

  constructor(packuments: PackumentSource, cache: VersionCache) {
    this.#packuments = packuments;
    this.#cache = cache;
  }

  async packument(name: string, full: boolean, patience?: number): Promise<Packument> {
    try {
      return this.#notingWithdrawn(await this.#packuments.packument(name, { full, patience }));
    } catch (error) {
      // For a scope, a registry may give that answer to a missing token.
      if (failureOf(error).reason === "not-found" && !name.startsWith("@"))
        this.#notingWithdrawn({ name, versions: {} });
      throw error;
    }
  }

  async changedPackument(name: string, etag: string, patience?: number): Promise<Packument | undefined> {
    const packument = await this.#packuments.changedPackument(name, etag, patience);
    return packument && this.#notingWithdrawn(packument);
  }

  #notingWithdrawn<Listing extends Pick<Packument, "name" | "versions">>(listing: Listing): Listing {
    const { name, versions } = listing;
    const cached = this.#cache.versions(name);
    const noted = cached.length > 0 ? this.#cache.notes(name).withdrawn : undefined;
    const changed = cached
      .map((version) => [version, !Object.hasOwn(versions, version)] as const)
      .filter(([version, isGone]) => isGone !== Boolean(own(noted, version)) && this.#cache.release(name, version));
    if (changed.length > 0) this.#cache.addNotes(name, { withdrawn: Object.fromEntries(changed) });
    return listing;
  }

  /** Abbreviated metadata has no publish times, but says when the package last changed. */
  async withFacts(packument: Packument, gate: Gate, patience?: number): Promise<Packument> {
    const { name, isFull, modified, versions } = packument;
    const mayBeYoung = modified === undefined ? gate.isBinding : modified > gate.cutoff;
    const hasTimes = (): boolean => Object.keys(versions).every((version) => publishTime(packument, version));
    return isFull || !(gate.needsFull || (mayBeYoung && !hasTimes()))
      ? packument
      : this.packument(name, true, patience);
  }

  /** From the notes and the cache. Nothing where they cannot answer the gate. */
  knownFacts(name: string, version: string, gate: Gate): VersionFacts | undefined {
    if (gate.exempts(version)) return {};
    const cached = this.#cache.release(name, version);
    if (!gate.needsFull && cached?.publishedBy !== undefined && cached.publishedBy <= gate.cutoff)
      return { time: cached.publishedBy };
    const notes = this.#cache.notes(name);
    const [time, lostEvidence] = [own(notes.times, version), own(notes.lostEvidence, version)];
    if (time !== undefined && (lostEvidence !== undefined || !gate.checksEvidence))
      return { time: time ?? undefined, lostEvidence: lostEvidence ?? undefined };
    const publishedBy = own(notes.publishedBy, version) ?? Infinity;
    if (!gate.needsFull && publishedBy <= gate.cutoff) return { time: publishedBy };
    // It came with no date at all.
    return !gate.isBinding && cached && cached.publishedBy === undefined ? {} : undefined;
  }

  async askFacts(name: string, version: string, gate: Gate, patience?: number): Promise<VersionFacts> {
    const packument = await this.withFacts(await this.packument(name, gate.needsFull, patience), gate, patience);
    const facts = factsIn(packument, gate)(version);
    if (!packument.isFull) this.#cache.addNotes(name, { publishedBy: { [version]: facts.time ?? 0 } });
    this.noteFacts(packument, version, gate, facts);
    return facts;
  }

  noteFacts({ name, isFull }: Packument, version: string, gate: Gate, { time, lostEvidence }: VersionFacts): void {
    if (!isFull) return;
    const evidence = gate.checksEvidence && { lostEvidence: { [version]: lostEvidence ?? null } };
    this.#cache.addNotes(name, { times: { [version]: time ?? null }, ...evidence });
  }
}
