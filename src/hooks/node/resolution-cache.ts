// Cached packages never change, so what the runtime once resolved inside them is remembered.
import { lstatSync } from "node:fs";
import type { ResolveFnOutput } from "node:module";
import { sep } from "node:path";
import { BUILD } from "../../base/build-info.ts";
import { isFields } from "../../base/data.ts";
import { fingerprint } from "../../base/hash/fingerprint.ts";
import { RUNTIME_FLAGS } from "../../base/runtime/flags.ts";
import { RUNTIME } from "../../base/runtime/version.ts";
import { pathOf, urlOf } from "../../base/startup/index.ts";
import { AREAS } from "../../cache/area.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import type { Session } from "../session.ts";

/** By the importer's folder, then by specifier. Both ends leave out the path up to the views. */
type Table = Record<string, Record<string, string>>;

/** A server may be killed rather than exit. */
const SAVE_DELAY = 1000;

const PLAIN_PATH = /^\.\.?\/[\w@./-]+\.[cm]?js$/;

const familyOf = (url: string): string => url.slice(0, url.lastIndexOf("/") + 1) + url.slice(url.lastIndexOf("."));

/** A format of null would make JSON load as JavaScript. */
const resultOf = (url: string, format: ResolveFnOutput["format"]): ResolveFnOutput =>
  format ? { url, format, shortCircuit: true } : { url, shortCircuit: true };

export function keyOfResolutionCache({ plans }: Session, kind: ImportKind): string {
  return fingerprint(
    [BUILD, RUNTIME, RUNTIME_FLAGS, process.env.NODE_PRESERVE_SYMLINKS, kind, plans[0]?.graphId].join(),
  );
}

export class ResolutionCache {
  readonly #session: Session;
  readonly #key: string;
  readonly #prefix: string;
  readonly #separator: string;
  readonly #table: Table;
  /** The format that Node gave a file holds for all of that folder and extension. Node 24 is slow to say it again. */
  readonly #formats = new Map<string, ResolveFnOutput["format"]>();
  #isChanged = false;

  /** Importers and targets are URLs for `import`, and paths for `require`. */
  constructor(session: Session, kind: ImportKind) {
    const views = session.cache.root + sep + AREAS.views + sep;
    this.#session = session;
    this.#separator = kind === "import" ? "/" : sep;
    this.#prefix = kind === "import" ? urlOf(views) : views;
    this.#key = keyOfResolutionCache(session, kind);
    const table = session.cache.useRecord("plans", this.#key);
    this.#table = isFields(table) ? (table as Table) : {};
  }

  covers(importer: string): boolean {
    return importer.startsWith(this.#prefix);
  }

  #folderOf(importer: string): string {
    return importer.slice(this.#prefix.length, importer.lastIndexOf(this.#separator));
  }

  /** `importer` must be covered. A result may carry a note after a NUL. */
  get(importer: string, specifier: string): string | undefined {
    const target = this.#table[this.#folderOf(importer)]?.[specifier];
    return typeof target === "string" ? this.#prefix + target : undefined;
  }

  set(importer: string, specifier: string, target: string): void {
    if (!this.covers(target)) return;
    const folder = this.#folderOf(importer);
    this.#table[folder] ??= {};
    this.#table[folder][specifier] = target.slice(this.#prefix.length);
    if (this.#isChanged) return;
    this.#isChanged = true;
    process.once("exit", this.save);
    setTimeout(this.save, SAVE_DELAY).unref();
  }

  /** Nothing where Node has to be asked. */
  recallImport(specifier: string, parentURL = ""): ResolveFnOutput | undefined {
    if (!this.covers(parentURL)) return undefined;
    const known = this.get(parentURL, specifier);
    if (known) {
      const [url = "", format] = known.split("\0");
      return resultOf(url, format);
    }
    const url = this.#formats.size > 0 && PLAIN_PATH.test(specifier) ? new URL(specifier, parentURL).href : "";
    if (!this.#formats.has(familyOf(url)) || !lstatSync(pathOf(url), { throwIfNoEntry: false })?.isFile())
      return undefined;
    const result = resultOf(url, this.#formats.get(familyOf(url)));
    this.learnImport(specifier, parentURL, result);
    return result;
  }

  learnImport(specifier: string, parentURL: string, { url, format }: ResolveFnOutput): void {
    if (!this.covers(parentURL) || !this.covers(url) || /[?#]/.test(parentURL + url) || isCompiledFile(url)) return;
    this.set(parentURL, specifier, format ? `${url}\0${format}` : url);
    this.#formats.set(familyOf(url), format);
  }

  save = (): void => {
    if (this.#isChanged) this.#session.cache.writeRecord("plans", this.#key, JSON.stringify(this.#table));
    this.#isChanged = false;
    process.off("exit", this.save);
  };
}

/** Nothing where there is nothing to gain. */
export const resolutionCacheFor = (session: Session, kind: ImportKind): ResolutionCache | undefined =>
  session.plans[0]?.packages.length ? new ResolutionCache(session, kind) : undefined;
