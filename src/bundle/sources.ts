// Reads each file once, however often the bundle is linked, and makes it a module that esbuild can take.

import { dirname, extname, join } from "node:path";
import { memoized, textOf } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { ancestors, isFile, isPackageFile } from "../base/paths.ts";
import { readText } from "../base/text.ts";
import type { CompiledModule } from "../compile/model.ts";
import { formatOfPlain } from "../compile/rules/format.ts";
import { parseJson, parseToml } from "../project/formats.ts";
import { isCompiledFile, isSourceFile } from "../specifier/extensions.ts";
import { scanImports } from "../specifier/scan.ts";
import type { Folders } from "./named-files.ts";
import { adaptOwnFile, type OwnFile } from "./own-file.ts";
import { adaptPackageFile, type PackageFile, withObstacle } from "./package-file.ts";
import { manifestIn, packageOf } from "./packages.ts";

export interface Source {
  kind: "module" | "commonjs" | "json";
  code: string;
  /** Set for a source file of the user's. */
  own?: OwnFile;
  /** Set where it went through the compiler. */
  compiled?: CompiledModule;
  /** Set for a package's file. */
  packaged?: PackageFile;
}

export type Compile = (file: string, text: string) => Promise<CompiledModule>;

/** Parsed at run time, where `__proto__` is a key like any other. */
const asData = (json: string): Source => ({
  kind: "json",
  code: `module.exports = JSON.parse(${JSON.stringify(json)});`,
});

export class Sources {
  readonly #script: string;
  readonly #folders: Folders;
  readonly #compile: Compile;
  readonly #read = new Map<string, Promise<Source>>();

  constructor(script: string, folders: Folders, compile: Compile) {
    this.#script = script;
    this.#folders = folders;
    this.#compile = compile;
  }

  /** `type` is the import attribute. */
  get(file: string, type?: string): Promise<Source> {
    return memoized(this.#read, type === "text" ? `text ${file}` : file, async () => {
      const text = readText(file);
      if (type === "text") return asData(JSON.stringify(text));
      return isPackageFile(file, this.#script) ? this.#ofPackage(file, text) : this.#ofUser(file, text);
    });
  }

  async #ofPackage(file: string, text: string): Promise<Source> {
    if (file.endsWith(".json")) return asData(text);
    if (file.endsWith(".node")) return { kind: "commonjs", code: "", packaged: withObstacle("has an addon") };
    const scope = ancestors(dirname(file)).find((folder) => isFile(join(folder, "package.json"))) ?? packageOf(file);
    const compiled = isCompiledFile(file) ? await this.#compile(file, text) : undefined;
    const kind =
      compiled?.format ?? formatOfPlain(file, textOf(manifestIn(scope).type), () => scanImports(text).hasModuleSyntax);
    const packaged = adaptPackageFile((compiled?.code ?? text).replace(/^#!/, "//"), kind === "module");
    return { kind, code: packaged.code, packaged, compiled };
  }

  async #ofUser(file: string, text: string): Promise<Source> {
    const extension = extname(file);
    if (extension === ".json") return asData(text);
    if (extension === ".txt") return asData(JSON.stringify(text));
    if (extension === ".toml") return asData(JSON.stringify(parseToml(text, file)));
    if (extension === ".jsonc") return asData(JSON.stringify(parseJson(text, file, { lenient: true })));
    if (!isSourceFile(file) && file !== this.#script) {
      const wayOut = "Read it from new URL(path, import.meta.url), and it is copied beside the bundle.";
      throw brokenFile(file, undefined, "a file of this kind cannot be imported in a bundle", wayOut);
    }
    const compiled = await this.#compile(file, text);
    const own = adaptOwnFile(file, compiled, this.#folders);
    return { kind: compiled.format, code: own.code, own, compiled };
  }
}
