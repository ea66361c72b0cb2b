// Wires the project, the registry and the cache together for one install.
import { memoized } from "../base/data.ts";
import type { Failure } from "../base/errors.ts";
import { readSettings } from "../base/settings.ts";
import type { Stamps } from "../base/stamps.ts";
import { Cache } from "../cache/cache.ts";
import { NoteBook } from "../cache/notes.ts";
import { CachedVersions } from "../cache/packages/cached-versions.ts";
import { Entries } from "../cache/packages/entries.ts";
import { Spares } from "../cache/views/early-links.ts";
import { DamagedEntry } from "../cache/views/views.ts";
import { Transformer } from "../compile/transformer.ts";
import { PackageFetcher } from "../install/fetcher.ts";
import { Reporter } from "../install/reporter.ts";
import { Storer } from "../install/storer.ts";
import type { RunContext } from "../plan/plan.ts";
import { registryOf } from "../project/config/config.ts";
import { Project } from "../project/project.ts";
import { RegistryClient } from "../registry/client.ts";
import { Http } from "../registry/http.ts";
import type { Stored } from "../resolve/model.ts";
import { VersionPicker } from "../resolve/versions.ts";
import { printBinaryLock } from "./runtime/bun-binary.ts";
import { locatePackage } from "./sources/rules.ts";

/** Each part is made when it is first needed, so a script without packages reads no configuration. */
export class Services {
  readonly context: RunContext;
  readonly now: number;
  readonly project: Project;
  readonly cache: Cache;
  readonly entries: Entries;
  readonly spares: Spares;
  readonly notes: NoteBook;
  readonly versionCache: CachedVersions;
  readonly reporter: Reporter;
  readonly transformer: Transformer;
  /** Warnings about the user's files, which hold for as long as those stay unchanged. */
  readonly warnings = new Set<string>();
  /** Why optional packages were left out. */
  readonly skipped: Failure[] = [];
  /** The time until which this install's choices hold. */
  expires: number | undefined;
  /** Set by `offhand lock`, which keeps what is locked already or renews it all. */
  locking: "keep" | "update" | undefined;
  /** Set while `offhand types` adds @types packages, which no lock is expected to have. */
  isForTypes = false;
  readonly #parts = new Map<string, unknown>();

  constructor(context: RunContext, now: number) {
    this.context = context;
    this.now = now;
    this.project = new Project(context, {
      locatePackage: (name, from) => locatePackage(this, name, from),
      printBinaryLock: (file) => printBinaryLock(this, file),
    });
    this.cache = new Cache(context.cacheRoot);
    this.entries = new Entries(this.cache);
    this.spares = new Spares(this.cache);
    this.notes = new NoteBook(this.cache);
    this.versionCache = new CachedVersions(this.entries, this.notes, (name) => registryOf(this.project.config, name));
    this.reporter = new Reporter(readSettings(context.env));
    this.transformer = new Transformer(this.cache);
  }

  #once<Part>(name: string, make: () => Part): Part {
    return memoized(this.#parts, name, make) as Part;
  }

  get http(): Http {
    const onRequest = (url: URL): void => {
      this.reporter.busy(`fetching ${url.pathname.replace(/.*\//, "").replace(/%2f/i, "/")}`);
      this.reporter.detail(`GET ${url.href}`);
    };
    return this.#once("http", () => new Http(this.project.config, onRequest));
  }

  get client(): RegistryClient {
    return this.#once("client", () => new RegistryClient(this.project.config, this.http));
  }

  get picker(): VersionPicker {
    const { versionCache, now, expireAt, reporter } = this;
    // `lock --update` must not pass the cache off as news.
    const warn = this.locking === "update" ? undefined : (text: string) => reporter.warn(text);
    return this.#once(
      "picker",
      () =>
        new VersionPicker({ config: this.project.config, packuments: this.client, versionCache, now, expireAt, warn }),
    );
  }

  get fetcher(): PackageFetcher {
    const { client, picker, project } = this;
    const { config, files } = project;
    return this.#once(
      "fetcher",
      () => new PackageFetcher({ ...this, config, files, client, picker, storer: new Storer(this) }),
    );
  }

  expireAt = (time: number): void => {
    this.expires = Math.min(time, this.expires ?? time);
  };

  /** One package without its dependencies. */
  async fetchAlone(name: string, range: string): Promise<Stored> {
    return this.fetcher.release(await this.picker.pick(name, range));
  }

  stamps(): Stamps {
    return { ...this.project.files.stamps, ...this.versionCache.stamps() };
  }

  /** Leaves no socket, thread or child process behind, since the script may run in this thread. */
  async close(): Promise<void> {
    this.reporter.finish();
    if (this.#parts.has("http")) this.http.close();
    if (this.#parts.has("fetcher")) this.fetcher.close();
    this.spares.close();
    await this.transformer.stop();
  }
}

export async function withServices<Result>(
  context: RunContext,
  work: (services: Services) => Promise<Result>,
  now = Date.now(),
): Promise<Result> {
  // Each further try follows the eviction of one damaged entry.
  for (let tries = 1; ; tries++) {
    const services = new Services(context, now);
    try {
      return await work(services);
    } catch (error) {
      if (!(error instanceof DamagedEntry) || tries === 100) throw error;
    } finally {
      await services.close();
    }
  }
}
