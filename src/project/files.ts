import { readFileSync } from "node:fs";
import { type Fields, memoized } from "../base/data.ts";
import { brokenFile, codeOf } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { statOf } from "../base/paths.ts";
import { type Environment, type StampKind, type Stamps, takeStamp } from "../base/stamps.ts";
import { decode } from "../base/text.ts";
import { parseYaml } from "./formats.ts";

/** The one way to the user's files and variables. It stamps all that it looks at, absent files too. */
export class Files {
  readonly stamps: Stamps = {};
  readonly #env: Environment;
  readonly #yamls = new Map<string, Fields>();
  readonly #seesFiles: boolean;

  constructor(env: Environment, seesFiles = true) {
    this.#env = env;
    this.#seesFiles = seesFiles;
  }

  #stamp(kind: StampKind, subject: string): string {
    if (!this.#seesFiles) return "";
    const key = `${kind}:${subject}`;
    this.stamps[key] ??= takeStamp(key, this.#env);
    return this.stamps[key];
  }

  /** A reader whose stamps are its own. */
  unstamped(): Files {
    return new Files(this.#env);
  }

  isFile = (path: string): boolean => this.#stamp("kind", path) === "file";

  isFolder = (path: string): boolean => this.#stamp("kind", path) === "folder";

  list(folder: string): string[] {
    return this.#stamp("list", folder).split("/").filter(Boolean);
  }

  variable = (name: string): string | undefined => {
    this.#stamp("env", name);
    return this.#env[name];
  };

  /** Depends on a file's content without reading it here. Returns whether it exists. */
  watch(path: string): boolean {
    return !["", "folder"].includes(this.#stamp("file", path));
  }

  text(path: string): string | undefined {
    // The stamp comes first, so that an edit during the read shows as a change.
    if (!this.watch(path)) return undefined;
    checkLimit("fileBytes", statOf(path)?.size ?? 0, path);
    try {
      return decode(readFileSync(path)).text;
    } catch (error) {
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
