// Cached packages never change, so what the runtime once resolved inside them is remembered.
import { sep } from "node:path";
import { BUILD } from "../../base/build-info.ts";
import { isFields } from "../../base/data.ts";
import { fingerprint } from "../../base/hash/fingerprint.ts";
import { RUNTIME_FLAGS } from "../../base/runtime/flags.ts";

import { RUNTIME } from "../../base/runtime/version.ts";
import { AREAS } from "../../cache/area.ts";
import type { Session } from "../session.ts";

/** By the importer's folder, then by specifier. Both ends leave out the path up to the views. */
type Table = Record<string, Record<string, string>>;

/** A server may be killed rather than exit. */
const SAVE_DELAY = 1000;

export function keyOfResolutionCache({ plans }: Session, kind: "import" | "require"): string {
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
  #isChanged = false;

  /** `asPrefix` turns the views' folder into the form that importers have: a path or a URL. */
  constructor(session: Session, kind: "import" | "require", asPrefix: (folder: string) => string) {
    this.#session = session;
    this.#separator = kind === "import" ? "/" : sep;
    this.#prefix = asPrefix(session.cache.root + sep + AREAS.views + sep);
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

  save = (): void => {
    if (this.#isChanged) this.#session.cache.writeRecord("plans", this.#key, JSON.stringify(this.#table));
    this.#isChanged = false;
    process.off("exit", this.save);
  };
}

/** Nothing where remembering could change a result, or has nothing to gain. */
export function resolutionCacheFor(
  session: Session,
  kind: "import" | "require",
  asPrefix: (folder: string) => string,
): ResolutionCache | undefined {
  return session.plans[0]?.packages.length && !session.hasOtherHooks
    ? new ResolutionCache(session, kind, asPrefix)
    : undefined;
}
