import { dirname } from "node:path";
import { type Fields, memoized } from "../base/data.ts";
import { brokenFile, codeOf, isOffhandError } from "../base/errors.ts";
import { type Environment, type StampKind, type Stamps, takeStamp } from "../base/stamps.ts";
import { readText } from "../base/text.ts";
import { variableIn } from "../base/variables.ts";
import { parseYaml } from "./formats.ts";
import { type ScriptLocation, sharedEntries, whyPassedOver } from "./ownership.ts";

/** The one way to the user's files and variables. It stamps all that it looks at, absent files too. */
export class Files {
  readonly stamps: Stamps;
  /** About the user's files. They hold for as long as the stamps do. */
  readonly warnings: Set<string>;
  readonly #env: Environment;
  readonly #yamls = new Map<string, Fields>();
  readonly #sees: (path: string) => boolean;

  constructor(env: Environment, sees = (_path: string): boolean => true, parent?: Files) {
    this.#env = env;
    this.#sees = sees;
    this.stamps = parent?.stamps ?? {};
    this.warnings = parent?.warnings ?? new Set();
  }

  #stamp(kind: StampKind, subject: string): string {
    const key = `${kind}:${subject}`;
    this.stamps[key] ??= takeStamp(key, this.#env);
    return this.stamps[key];
  }

  #look(kind: StampKind, path: string): string {
    const stamp = this.#stamp(kind, path);
    return stamp && this.#sees(path) ? stamp : "";
  }

  /** A reader for searches that walk up. To it, what another user has left in a shared folder does not exist. */
  withoutForeign(location: ScriptLocation): Files {
    const seen = new Map<string, boolean>();
    const isOwn = (path: string): boolean => {
      for (const entry of sharedEntries(path, location))
        for (const part of [entry, dirname(entry)]) this.#stamp("owner", part);
      const warning = whyPassedOver(path, location);
      if (warning) this.warnings.add(warning);
      return !warning;
    };
    return new Files(this.#env, (path) => memoized(seen, path, () => isOwn(path)), this);
  }

  /** A reader of settings for a sandbox, where any folder but the user's own may be a stranger's. */
  onlyIn(folder: string): Files {
    const isOwn = (path: string): boolean => {
      if (dirname(path) !== folder) this.warnings.add(`--sandbox does not follow the settings in ${path}; ignored`);
      return dirname(path) === folder;
    };
    return new Files(this.#env, isOwn, this);
  }

  /** A reader whose stamps are its own. */
  unstamped(): Files {
    return new Files(this.#env);
  }

  isFile = (path: string): boolean => this.#look("kind", path) === "file";

  isFolder = (path: string): boolean => this.#look("kind", path) === "folder";

  isPassedOver = (path: string): boolean => this.#stamp("kind", path) !== "" && !this.#sees(path);

  list(folder: string): string[] {
    return this.#look("list", folder).split("/").filter(Boolean);
  }

  variable = (name: string): string | undefined => {
    this.#stamp("env", name);
    return variableIn(this.#env, name);
  };

  /** Depends on a file's content without reading it here. Returns whether it exists. */
  watch(path: string): boolean {
    return !["", "folder"].includes(this.#look("file", path));
  }

  text(path: string): string | undefined {
    // The stamp comes first, so that an edit during the read shows as a change.
    if (!this.watch(path)) return undefined;
    try {
      return readText(path);
    } catch (error) {
      if (isOffhandError(error)) throw error;
      throw brokenFile(path, undefined, `it cannot be read (${codeOf(error)})`, "Check its permissions.");
    }
  }

  /** Empty where the file is missing. */
  yaml(path: string): Fields {
    return memoized(this.#yamls, path, () => {
      const text = this.text(path);
      return text === undefined ? {} : parseYaml(text, path);
    });
  }
}
