// Brings a package into the cache: download, verify, unpack, move into place.

import { createReadStream } from "node:fs";
import { Semaphore } from "../base/concurrency/semaphore.ts";
import { fieldsOf, memoized, textOf } from "../base/data.ts";
import { OffhandError, redact } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import { isFile } from "../base/paths.ts";
import { type Archive, dispose, receiveArchive } from "../cache/archive/archive.ts";
import { type Cache, remove } from "../cache/cache.ts";
import type { NoteBook } from "../cache/notes.ts";
import type { Entries } from "../cache/packages/entries.ts";
import { strongestOf } from "../cache/packages/integrity.ts";
import { type Config, registryOf } from "../project/config/config.ts";
import type { Files } from "../project/files.ts";
import type { LockedPackage } from "../project/lockfiles/model.ts";
import type { OtherSource } from "../project/source.ts";
import type { RegistryClient } from "../registry/client.ts";
import { packGitRepository } from "../registry/pacote.ts";
import type { Fetcher } from "../resolve/graph.ts";
import { idOf, type Release, type Stored } from "../resolve/model.ts";
import { releaseIn } from "../resolve/packument.ts";
import { ageGateFor } from "../resolve/release-age.ts";
import { TAG_LIFETIME, type VersionCache, type VersionPicker } from "../resolve/versions.ts";
import type { Reporter } from "./reporter.ts";
import type { Arrival, Storer } from "./storer.ts";

type Expected = Pick<Arrival, "subject" | "integrity">;

export interface FetcherContext {
  config: Config;
  client: RegistryClient;
  picker: VersionPicker;
  versionCache: VersionCache;
  cache: Cache;
  entries: Entries;
  notes: NoteBook;
  storer: Storer;
  /** For local tarballs. */
  files: Files;
  reporter: Reporter;
  now: number;
  expireAt(time: number): void;
}

export class PackageFetcher implements Fetcher {
  readonly #context: FetcherContext;
  /** By address: downloads that began before their metadata came, until they are claimed. */
  readonly #early = new Map<string, Promise<Archive | undefined>>();
  readonly #running = new Map<string, Promise<Stored>>();
  /** Bounds the archives that wait in memory for their turn to be unpacked. */
  readonly #inFlight: Semaphore;

  constructor(context: FetcherContext) {
    this.#context = context;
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
    const { client, versionCache, config, now } = this.#context;
    if (config.offline || ageGateFor(name, config, now) || versionCache.release(name, version)) return;
    const address = client.usualTarball(name, version);
    memoized(this.#early, address, () => this.#request(address, name, { subject: idOf({ name, version }) })).catch(
      () => {},
    );
  }

  release(release: Release): Promise<Stored> {
    const { manifest, origin, integrity, tarball } = release;
    const { name, version } = manifest;
    const id = idOf(manifest);
    return memoized(this.#running, `${origin} ${id} ${integrity}`, async () => {
      const cached = this.#context.entries.find({ name, version, origin, integrity });
      if (cached) return cached;
      if (!strongestOf(integrity)) {
        throw new OffhandError(
          "integrity",
          `${origin} gives no integrity or shasum for ${id}, so it cannot be verified`,
          "Use another version or another registry.",
        );
      }
      const address = tarball ?? this.#context.client.usualTarball(name, version);
      const stored = await this.#download(address, name, {
        subject: id,
        origin,
        integrity,
        vouchedBy: origin,
        manifest,
      });
      return stored ?? Promise.reject(missingTarball(id, origin));
    });
  }

  /** Asks for metadata only where the lock has no integrity, or the tarball is not at its usual address. */
  locked({ name, version, integrity, tarball }: LockedPackage): Promise<Stored> {
    const { entries, client, picker, config } = this.#context;
    const id = idOf({ name, version });
    return memoized(this.#running, `locked ${id} ${integrity}`, async () => {
      if (!strongestOf(integrity)) return this.release(await picker.describe(name, version));
      const registry = registryOf(config, name);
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
        isShared: origin === registry,
      };
      const stored = cached ?? (await this.#download(address, name, arrival));
      if (stored) return stored;
      const listed = releaseIn(await client.packument(name, { full: false }), version).tarball;
      const moved =
        listed &&
        listed !== address &&
        (await this.#download(listed, name, { ...arrival, origin: registry, isShared: true }));
      return moved || Promise.reject(missingTarball(id, registry));
    });
  }

  other(alias: string, source: OtherSource, integrity?: string): Promise<Stored> {
    const { type, location } = source;
    return memoized(this.#running, `${type} ${location} ${integrity}`, () => {
      // Each manager packs a commit in its own way, so only the commit itself can be checked.
      const expected = type === "git" || !strongestOf(integrity) ? undefined : integrity;
      const origin = redact(location) === location ? location : `${redact(location)} ${shortHash(location)}`;
      const arrival = {
        subject: `${alias} (${redact(location)})`,
        origin,
        integrity: expected,
        vouchedBy: "the lock",
        alias,
        isShared: false,
      };
      return type === "file" ? this.#fromFile(location, arrival) : this.#fromRemote(source, arrival);
    });
  }

  async #fromFile(file: string, arrival: Arrival): Promise<Stored> {
    if (!this.#context.files.watch(file) || !isFile(file)) {
      throw new OffhandError("not-found", `the tarball ${file} does not exist`, "Correct its path in package.json.");
    }
    const archive = await this.#receive(createReadStream(file), arrival);
    const subject = `sha512-${archive.digests.sha512}`;
    return this.#noted(subject, { ...arrival, origin: "a local tarball" }, true, async () => archive);
  }

  #fromRemote({ type, location }: OtherSource, arrival: Arrival): Promise<Stored> {
    const { cache, client, config, reporter } = this.#context;
    const isPinned = arrival.integrity !== undefined || /[#/][\da-f]{40}($|::)/.test(location);
    return this.#noted(location, arrival, isPinned, async () => {
      if (type === "url") {
        const archive = await client.tarball(location, arrival.subject, undefined, (chunks) =>
          this.#receive(chunks, arrival),
        );
        return (
          archive ??
          Promise.reject(
            new OffhandError("not-found", `there is no tarball at ${location}`, "Correct its address in package.json."),
          )
        );
      }
      if (config.offline)
        throw new OffhandError(
          "network",
          `${arrival.subject} is not in the cache, and offhand is offline`,
          "Run `offhand fetch` on the script while online.",
        );
      const scratch = cache.temporary();
      reporter.busy(`cloning ${location}`);
      try {
        return await this.#receive([await packGitRepository(location, scratch, config)], arrival);
      } finally {
        remove(scratch);
      }
    });
  }

  /** What a URL or a branch gave is trusted like a tag: for 24 hours, and longer while it cannot be reached. */
  async #noted(subject: string, arrival: Arrival, isPinned: boolean, obtain: () => Promise<Archive>): Promise<Stored> {
    const { notes, entries, config, now, expireAt, reporter } = this.#context;
    const { offline, preferOffline, preferLatest } = config;
    const { name, version, integrity, at } = fieldsOf(notes.read(subject).fetched);
    const lookup = {
      name: textOf(name) ?? "",
      version: textOf(version) ?? "",
      origin: arrival.origin,
      integrity: arrival.integrity ?? textOf(integrity),
    };
    const cached = lookup.name && lookup.version ? entries.find(lookup) : undefined;
    const isLasting = isPinned || offline || preferOffline;
    if (cached && (isLasting || (!preferLatest && now - Number(at) < TAG_LIFETIME))) {
      if (!isLasting) expireAt(Number(at) + TAG_LIFETIME);
      return cached;
    }
    try {
      const stored = await this.#context.storer.store(await obtain(), arrival);
      notes.add(subject, {
        fetched: { name: stored.manifest.name, version: stored.manifest.version, integrity: stored.integrity, at: now },
      });
      if (!isLasting) expireAt(preferLatest ? now : now + TAG_LIFETIME);
      return stored;
    } catch (error) {
      if (!cached || !(error instanceof OffhandError) || error.reason !== "network") throw error;
      reporter.warn(`using the cached ${arrival.subject}: ${error.message.split("\n")[0]}`);
      expireAt(now);
      return cached;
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

  #receive(chunks: AsyncIterable<Buffer> | Buffer[], { subject, integrity }: Expected): Promise<Archive> {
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
