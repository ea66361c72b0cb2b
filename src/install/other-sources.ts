// Packages that come from no registry: local tarballs, tarball URLs and git repositories.

import { createReadStream } from "node:fs";
import { fieldsOf, memoized, textOf } from "../base/data.ts";
import { OffhandError, redact } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import { isFile } from "../base/paths.ts";
import { type Archive, receiveArchive } from "../cache/archive/archive.ts";
import { type Cache, remove } from "../cache/cache.ts";
import type { NoteBook } from "../cache/notes.ts";
import type { Entries } from "../cache/packages/entries.ts";
import { strongestOf } from "../cache/packages/integrity.ts";
import { type Config, offlineError } from "../project/config/config.ts";
import type { Files } from "../project/files.ts";
import { type OtherSource, repositoryOf } from "../project/source.ts";
import type { RegistryClient } from "../registry/client.ts";
import { packGitRepository } from "../registry/pacote.ts";
import { checkHost, checkSource } from "../resolve/allowed-sources.ts";
import { isRecent, TAG_LIFETIME } from "../resolve/cache-choice.ts";
import type { Dependent, Stored } from "../resolve/model.ts";
import type { Reporter } from "./reporter.ts";
import type { Arrival, Storer } from "./storer.ts";

export interface OtherSourcesContext {
  config: Config;
  client: RegistryClient;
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

export class OtherSources {
  readonly #context: OtherSourcesContext;
  readonly #running = new Map<string, Promise<Stored>>();

  constructor(context: OtherSourcesContext) {
    this.#context = context;
  }

  /** `askedBy` is set where a package asks for it, and not the user. */
  async fetch(alias: string, source: OtherSource, integrity?: string, askedBy?: Dependent): Promise<Stored> {
    const { type, location } = source;
    checkSource(this.#context.config.policy.sources, alias, source, askedBy === undefined, askedBy?.through);
    const announced = askedBy?.through === "override" ? undefined : askedBy?.id;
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
      return type === "file" ? this.#fromFile(location, arrival) : this.#fromRemote(source, arrival, announced);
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

  #fromRemote({ type, location }: OtherSource, arrival: Arrival, askedBy?: string): Promise<Stored> {
    const { cache, client, config, reporter } = this.#context;
    const isPinned = arrival.integrity !== undefined || /[#/][\da-f]{40}($|::)/.test(location);
    return this.#noted(location, arrival, isPinned, async () => {
      if (config.offline) throw offlineError(config, `${arrival.subject} is not in the cache`);
      if (askedBy) reporter.tell(`${askedBy} takes ${arrival.alias} from ${location}, which is no registry`);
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
      checkHost(config.policy.hosts, repositoryOf(location).address, arrival.subject);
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
    if (cached && (isLasting || (!preferLatest && isRecent(Number(at), now)))) {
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

  #receive(chunks: AsyncIterable<Buffer> | Buffer[], { subject, integrity }: Arrival): Promise<Archive> {
    const { cache, reporter } = this.#context;
    return receiveArchive(chunks, cache, subject, integrity, (count) => reporter.received(count));
  }
}
