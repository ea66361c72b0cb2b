// Wires the registry to the cache, for one install.

import { lazy } from "../base/data.ts";
import { errorFrom, OffhandError } from "../base/errors.ts";
import type { Cache } from "../cache/cache.ts";
import type { NoteBook } from "../cache/notes.ts";
import { CachedVersions } from "../cache/packages/cached-versions.ts";
import { Entries } from "../cache/packages/entries.ts";
import { ScriptChoices } from "../cache/packages/script-choices.ts";
import { EarlyLinks } from "../cache/views/early-links.ts";
import { type Config, registryOf } from "../project/config/config.ts";
import type { Files } from "../project/files.ts";
import { RegistryClient } from "../registry/client.ts";
import { Http } from "../registry/http.ts";
import { idOf, type Stored, sourceOf, type Wanted } from "../resolve/model.ts";
import { VersionPicker, type VersionPickerContext } from "../resolve/versions.ts";
import { announceHeldBack } from "./announce.ts";
import { PackageFetcher } from "./fetcher.ts";
import type { Reporter } from "./reporter.ts";
import { Storer } from "./storer.ts";

export interface InstallerContext extends Pick<VersionPickerContext, "now" | "pinned" | "renews"> {
  /** Called only once a package is needed. */
  config(): Config;
  files: Files;
  cache: Cache;
  notes: NoteBook;
  reporter: Reporter;
  /** The path under which the versions that were chosen last time are noted. */
  owner: string;
}

export class Installer {
  readonly entries: Entries;
  readonly earlyLinks: EarlyLinks;
  readonly choices: ScriptChoices;
  /** The ids of the packages that were fetched outside any graph, such as a runtime. */
  readonly fetchedAlone = new Set<string>();
  /** The time until which the choices hold. */
  expires: number | undefined;
  readonly #context: InstallerContext;
  readonly versionCache: CachedVersions;
  readonly #toClose: { close(): void }[] = [];

  constructor(context: InstallerContext) {
    const { cache, notes, config, owner } = context;
    const registryFor = (name: string): string => registryOf(config(), name);
    this.#context = context;
    this.entries = new Entries(cache);
    this.earlyLinks = this.#closing(new EarlyLinks(cache));
    this.choices = new ScriptChoices(notes, owner, registryFor);
    this.versionCache = new CachedVersions(this.entries, notes, registryFor);
  }

  readonly expireAt = (time: number): void => {
    this.expires = Math.min(time, this.expires ?? time);
  };

  readonly http = lazy((): Http => {
    const { config, reporter } = this.#context;
    const onRequest = (url: URL): void => {
      reporter.busy(`fetching ${url.pathname.replace(/.*\//, "").replace(/%2f/i, "/")}`);
      reporter.detail(`GET ${url.href}`);
    };
    return this.#closing(new Http(config(), onRequest));
  });

  readonly client = lazy((): RegistryClient => new RegistryClient(this.#context.config(), this.http()));

  readonly picker = lazy((): VersionPicker => {
    const { config, now, pinned, reporter, renews } = this.#context;
    const { choices, expireAt } = this;
    const warn = (text: string): void => reporter.warn(text);
    const confirmNew = async (name: string): Promise<void> => {
      const isNew = `${name} is new to the registry`;
      if (await reporter.allows(`${isNew}, and nothing lists it. Install it?`)) return;
      const wayOut = `Check the spelling. If it is right, list it or import a version ("${name}@^1").`;
      throw new OffhandError("not-allowed", `${isNew}, and you chose not to install it`, wayOut);
    };
    const sources = { packuments: this.client(), versionCache: this.versionCache, choices, pinned };
    const picker = new VersionPicker({ ...sources, config: config(), now, renews, expireAt, warn, confirmNew });
    this.#closing({ close: () => announceHeldBack(picker.heldBack, reporter) });
    return picker;
  });

  readonly fetcher = lazy((): PackageFetcher => {
    const { config, cache, notes, files, reporter, now } = this.#context;
    const { entries, earlyLinks, expireAt } = this;
    const storer = new Storer({ cache, entries, earlyLinks, reporter });
    const registry = {
      config: config(),
      client: this.client(),
      picker: this.picker(),
      versionCache: this.versionCache,
    };
    return this.#closing(
      new PackageFetcher({ ...registry, cache, entries, notes, storer, files, reporter, now, expireAt }),
    );
  });

  /** One package without its dependencies. */
  async #fetchAlone(name: string, range: string): Promise<Stored> {
    const stored = await this.fetcher().release(await this.picker().pick(name, range));
    this.fetchedAlone.add(idOf(stored.manifest));
    return stored;
  }

  /** A runtime's platform package. `purpose` ends the sentence that announces it. Gives its folder. */
  async fetchRuntime(runtime: string, name: string, range: string, purpose: string): Promise<string> {
    const { entry, manifest } = await this.#fetchAlone(name, range);
    if (this.entries.created.has(entry))
      this.#context.reporter.tell(`downloaded ${runtime} ${manifest.version} (${name}@${manifest.version}) ${purpose}`);
    return entry;
  }

  /** One package from any source. Gives its folder. */
  async folderOf(name: string, wanted: Wanted): Promise<string | undefined> {
    if ("locked" in wanted && wanted.locked.failure) throw errorFrom(wanted.locked.failure);
    const source = sourceOf(wanted);
    if (source?.type === "folder") return source.location;
    if (source?.type === "registry") return (await this.#fetchAlone(source.name, source.range)).entry;
    if (source) return (await this.fetcher().other(name, source)).entry;
    return "locked" in wanted ? (await this.fetcher().locked(wanted.locked)).entry : undefined;
  }

  close(): void {
    for (const part of this.#toClose.reverse()) part.close();
  }

  #closing<Part extends { close(): void }>(part: Part): Part {
    this.#toClose.push(part);
    return part;
  }
}
