// esbuild, loaded when the first file needs it, with its output kept in the cache.

import type { TransformFailure, TransformOptions } from "esbuild";
import { BUILD } from "../base/build-info.ts";
import { type Fields, fieldsOf } from "../base/data.ts";
import { brokenFile, messageOf, OffhandError } from "../base/errors.ts";
import { urlOf } from "../base/file-urls.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import type { Cache } from "../cache/cache.ts";

export type Syntax = "js" | "jsx" | "ts" | "tsx";

export interface Job {
  file: string;
  text: string;
  syntax: Syntax;
  /** tsconfig.json's `compilerOptions`. */
  options: Fields;
  format?: "cjs";
  define?: Record<string, string>;
}

/** The options that change what a file means. */
const HONOURED = [
  "experimentalDecorators",
  "useDefineForClassFields",
  "target",
  "verbatimModuleSyntax",
  "preserveValueImports",
  "importsNotUsedAsValues",
  "jsxFactory",
  "jsxFragmentFactory",
  "jsxImportSource",
];

function optionsFor({ file, syntax, options, format, define }: Job): TransformOptions {
  const compilerOptions = Object.fromEntries(
    HONOURED.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]),
  );
  // `preserve` leaves JSX to a later tool, which here is us.
  const isClassic =
    options.jsx === "react" || (options.jsxFactory !== undefined && !String(options.jsx).startsWith("react-jsx"));
  const url = urlOf(file);
  return {
    loader: syntax,
    format,
    platform: "node",
    target: `node${process.versions.node.replace(/-.*/, "")}`,
    charset: "utf8",
    sourcefile: url,
    sourcemap: define ? false : "inline",
    sourcesContent: false,
    jsx: isClassic ? "transform" : "automatic",
    jsxDev: options.jsx === "react-jsxdev",
    tsconfigRaw: { compilerOptions },
    define: format
      ? {
          "import.meta.url": JSON.stringify(url),
          "import.meta.filename": "__filename",
          "import.meta.dirname": "__dirname",
        }
      : define,
    logLevel: "silent",
  };
}

export class Transformer {
  readonly #cache: Cache;
  #esbuild: typeof import("esbuild") | undefined;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  async run(job: Job): Promise<string> {
    const options = optionsFor(job);
    const key = shortHash(JSON.stringify([BUILD, options, job.text]));
    const cached = fieldsOf(this.#cache.useRecord("compiled", key)).code;
    if (typeof cached === "string") return cached;
    try {
      this.#esbuild ??= require("esbuild") as typeof import("esbuild");
      const { code } = await this.#esbuild.transform(job.text, options);
      this.#cache.writeRecord("compiled", key, JSON.stringify({ code }));
      return code;
    } catch (error) {
      const [first] = (error as Partial<TransformFailure>).errors ?? [];
      const wayOut = first?.text.includes("experimental decorators")
        ? 'Set "experimentalDecorators": true in the compilerOptions of a tsconfig.json.'
        : undefined;
      if (first) throw brokenFile(job.file, first.location?.line, first.text, wayOut);
      throw new OffhandError(
        "internal",
        `esbuild could not compile ${job.file}: ${messageOf(error)}`,
        "Reinstall offhand with its optional dependencies.",
      );
    }
  }

  /** Ends esbuild's process, which would otherwise stay beside the script. */
  async stop(): Promise<void> {
    await this.#esbuild?.stop();
  }
}
