// Brings a package into the cache: download, verify, unpack, move into place.

import { Semaphore } from "../base/concurrency/semaphore.ts";
import { memoized } from "../base/data.ts";
import { failureOf, OffhandError, redact } from "../base/errors.ts";
import { type Archive, dispose, receiveArchive } from "../cache/archive/archive.ts";
import { strongestOf } from "../cache/packages/integrity.ts";
import { registryOf } from "../project/config/config.ts";
import { originOf } from "../project/config/path-tokens.ts";
import type { LockedPackage } from "../project/lockfiles/model.ts";
import type { OtherSource } from "../project/source.ts";
import { Refusal } from "../registry/http.ts";
import type { VersionCache } from "../resolve/cache-choice.ts";
import type { Fetcher } from "../resolve/graph.ts";
import type { Dependent } from "../resolve/model.ts";
import { idOf, type Release, type Stored } from "../resolve/model.ts";
import { releaseIn } from "../resolve/packument.ts";
import type { VersionPicker } from "../resolve/versions.ts";
import { OtherSources, type OtherSourcesContext } from "./other-sources.ts";
import type { Arrival } from "./storer.ts";

const MOST_REVISIONS = 8;

type Expected = Pick<Arrival, "subject" | "integrity">;

export interface FetcherContext extends OtherSourcesContext {
  picker: VersionPicker;
  versionCache: VersionCache;
}

export class PackageFetcher implements Fetcher {
  readonly #context: FetcherContext;
  /** By address: downloads that began before their metadata came, until they are claimed. */
  readonly #early = new Map<string, Promise<Archive | undefined>>();
  readonly #running = new Map<string, Promise<Stored>>();
  /** Bounds the archives that wait in memory for their turn to be unpacked. */
  readonly #inFlight: Semaphore;
  readonly #others: OtherSources;

  constructor(context: FetcherContext) {
    this.#context = context;
    this.#others = new OtherSources(context);
    this.#inFlight = new Semaphore(Math.max(64, context.config.networkConcurrency ?? 0));
  }

  close(): void {
    for (const early of this.#early.values())
      void early.then(
        (archive) => archive && dispose(archive),
        () => {},
      );
  }

  /** Saves a round trip. The bytes count only if the metadata then names this address and vouches for them. */
  anticipate(name: string, version: string): void {
    const { client, versionCache, config, picker } = this.#context;
    if (config.offline || picker.gateFor(name, version) || versionCache.release(name, version)) return;
    const address = client.usualTarball(name, version);
    memoized(this.#early, address, () => this.#request(address, name, { subject: idOf({ name, version }) })).catch(
      () => {},
    );
  }

  release(release: Release): Promise<Stored> {
    const { manifest, origin, integrity, tarball, publishedBy } = release;
    const { name, version } = manifest;
    const id = idOf(manifest);
    return memoized(this.#running, `${origin} ${id} ${integrity}`, async () => {
      const cached = this.#context.entries.find({
        name,
        version,
        origin,
        integrity: strongestOf(integrity) && integrity,
      });
      if (cached) return cached;
      const address = tarball ?? this.#context.client.usualTarball(name, version);
      const stored = await this.#download(address, name, {
        subject: id,
        origin,
        integrity,
        vouchedBy: origin,
        manifest,
        publishedBy,
      });
      if (!stored) throw missingTarball(id, origin);
      if (!strongestOf(integrity))
        this.#context.reporter.warn(`${origin} gives no hash for ${id}, so its download could not be verified`);
      return stored;
    });
  }

  /** Asks for metadata only where the lock has no integrity, or the tarball is not at its usual address. */
  locked({ name, version, integrity, tarball }: LockedPackage): Promise<Stored> {
    const { entries, client, picker, config, now } = this.#context;
    const id = idOf({ name, version });
    return memoized(this.#running, `locked ${id} ${integrity}`, async () => {
      if (!strongestOf(integrity)) return this.release(await picker.describe(name, version));
      const registry = originOf(registryOf(config, name));
      const address = client.usualTarball(name, version, tarball);
      // A lock can point anywhere in a registry, so only the usual address may stand for the name in other projects.
      const origin = address === client.usualTarball(name, version) ? registry : redact(address);
      const lookups = [registry, origin].map((candidate) => ({
        name,
        version,
        origin: candidate,
        integrity,
        isPinned: true,
      }));
      const [cached] = lookups.flatMap((lookup) => entries.find(lookup) ?? []);
      const arrival = {
        subject: id,
        origin,
        integrity,
        vouchedBy: "the lock",
        name,
        version,
        publishedBy: now,
        isShared: origin === registry,
      };
      let refusal: Refusal | undefined;
      const stored =
        cached ??
        (await this.#download(address, name, arrival).catch((error) => {
          // The address is a guess, and some registries answer a wrong one with 403 or 400.
          if (!(error instanceof Refusal)) throw error;
          refusal = error;
          return undefined;
        }));
      if (stored) return stored;
      const listed = releaseIn(await client.packument(name, { full: false }), version).tarball;
      const moved =
        listed &&
        listed !== address &&
        (await this.#downloadRevision(listed, name, { ...arrival, origin: registry, isShared: true }));
      return moved || Promise.reject(refusal ?? missingTarball(id, registry));
    });
  }

  other(alias: string, source: OtherSource, integrity?: string, askedBy?: Dependent): Promise<Stored> {
    return this.#others.fetch(alias, source, integrity, askedBy);
  }

  /** JSR packs a version anew at `~/<revision>/` and keeps the old bytes, which a lock with no address may name. */
  async #downloadRevision(address: string, name: string, arrival: Arrival): Promise<Stored | undefined> {
    const latest = Number(/\/~\/(\d+)\/@jsr\//.exec(address)?.[1] ?? 0);
    const isMismatch = (error: unknown): boolean => failureOf(error).reason === "integrity";
    try {
      return await this.#download(address, name, arrival);
    } catch (error) {
      for (
        let revision = latest - 1;
        isMismatch(error) && revision > Math.max(0, latest - MOST_REVISIONS);
        revision--
      ) {
        const older = address.replace(`/~/${latest}/`, `/~/${revision}/`);
        const stored = await this.#download(older, name, arrival).catch(() => undefined);
        if (stored) return stored;
      }
      throw error;
    }
  }

  #download(address: string, name: string, arrival: Arrival): Promise<Stored | undefined> {
    return this.#inFlight.run(async () => {
      const located = this.#context.client.locate(address, name);
      // An early download has only the usual digests.
      const early = /^sha(1|512)$/.test(strongestOf(arrival.integrity)?.algorithm ?? "")
        ? this.#early.get(located)
        : undefined;
      if (early) this.#early.delete(located);
      const archive = await (early ?? this.#request(address, name, arrival));
      return archive && this.#context.storer.store(archive, arrival);
    });
  }

  #request(address: string, name: string, expected: Expected): Promise<Archive | undefined> {
    return this.#context.client.tarball(address, expected.subject, name, (chunks) => this.#receive(chunks, expected));
  }

  #receive(chunks: AsyncIterable<Buffer>, { subject, integrity }: Expected): Promise<Archive> {
    const { cache, reporter } = this.#context;
    return receiveArchive(chunks, cache, subject, integrity, (count) => reporter.received(count));
  }
}

function missingTarball(id: string, registry: string): OffhandError {
  return new OffhandError(
    "not-found",
    `there is no tarball of ${id} at ${registry}`,
    "Use another version, or check the registry's address and credentials.",
  );
}
