// Turns a source into what Node can load, and finds its imports. Plain JavaScript never reaches the transformer.
import { extname } from "node:path";
import type { Fields } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import type { Compiled, Format } from "../plan/plan.ts";
import { COMPILED_EXTENSIONS } from "../specifier/extensions.ts";
import { type Scan, type ScannedImport, scanImports } from "../specifier/scan.ts";
import type { Syntax, Transformer } from "./transformer.ts";

export interface Source {
  file: string;
  text: string;
  /** Whether a runtime would misread the file's bytes. */
  needsDecoding: boolean;
  /** From the nearest package.json. */
  packageType(): unknown;
  compilerOptions(): Promise<Fields>;
  /** Whether a `require` that cannot load ES modules through the hook wants it. */
  isRequired: boolean;
}

export interface Compilation {
  compiled: Compiled;
  imports: ScannedImport[];
  hasComputedImports?: boolean;
  isUnreadable?: boolean;
}

const PLAIN = [".js", ".mjs", ".cjs"];
const COMMONJS_NAMES = ["require", "module", "exports", "__dirname", "__filename"];
const NO_IMPORTS: Scan = { imports: [], hasModuleSyntax: false, hasComputedImports: true };

export const isSourceFile = (file: string): boolean => [...PLAIN, ...COMPILED_EXTENSIONS].includes(extname(file));

export async function compile(source: Source, transformer: Transformer): Promise<Compilation> {
  try {
    return await (PLAIN.includes(extname(source.file))
      ? readPlain(source, transformer)
      : transform(source, transformer));
  } catch (error) {
    if (failureOf(error).reason !== "input") throw error;
    return { compiled: { failure: failureOf(error) }, imports: [] };
  }
}

/** The runtime words a syntax error better than the lexer. */
function tryScan(code: string): Scan {
  try {
    return scanImports(code);
  } catch {
    return NO_IMPORTS;
  }
}

async function readPlain(source: Source, transformer: Transformer): Promise<Compilation> {
  const { file, text, needsDecoding, isRequired } = source;
  let scan = tryScan(text);
  // Bun allows JSX in any file.
  if (scan === NO_IMPORTS)
    scan = await transformer.run({ file, text, syntax: "jsx", options: {} }).then(tryScan, () => scan);
  const { imports, hasModuleSyntax, hasComputedImports } = scan;
  const type = file.endsWith(".js") ? source.packageType() : file.endsWith(".mjs") ? "module" : "commonjs";
  const format: Format = type === "module" || (type !== "commonjs" && hasModuleSyntax) ? "module" : "commonjs";
  // Without a package type, Node 20.17 would refuse an ES module, and later ones would parse it twice.
  const compiled: Compiled = needsDecoding || (format === "module" && type !== "module") ? { format } : {};
  if (needsDecoding)
    Object.assign(compiled, { code: text, exports: format === "commonjs" ? exportsOf(text) : undefined });
  if (isRequired && format === "module" && imports.length > 0) {
    compiled.required = await transformer
      .run({ file, text, syntax: "js", options: {}, format: "cjs" })
      .catch(() => undefined);
  }
  return { compiled, imports, hasComputedImports, isUnreadable: scan === NO_IMPORTS };
}

/** A file whose extension says nothing is taken for the first of these that it parses as. */
function syntaxesOf(file: string): Syntax[] {
  const extension = extname(file);
  if (!COMPILED_EXTENSIONS.includes(extension)) return ["js", "ts", "tsx"];
  return [extension === ".tsx" ? "tsx" : extension === ".jsx" ? "jsx" : "ts"];
}

async function transform(source: Source, transformer: Transformer): Promise<Compilation> {
  const { file, text, isRequired } = source;
  const options = await source.compilerOptions();
  const attempt = async ([syntax = "ts", ...others]: Syntax[]): Promise<[Syntax, string]> => {
    try {
      return [syntax, await transformer.run({ file, text, syntax, options })];
    } catch (error) {
      return others.length > 0 ? attempt(others) : Promise.reject(error);
    }
  };
  const [syntax, code] = await attempt(syntaxesOf(file));
  const job = { file, text, syntax, options };
  const { imports, hasModuleSyntax } = tryScan(code);
  const asCommonJs = (): Promise<string> => transformer.run({ ...job, format: "cjs" });

  const usesCommonJs = async (): Promise<boolean> => {
    if (!new RegExp(`\\b(${COMMONJS_NAMES.join("|")})\\b`).test(code)) return false;
    // Only the transformer can tell a free variable from a string or a local one.
    const define = Object.fromEntries(COMMONJS_NAMES.map((name) => [name, "__offhand_free__"]));
    return (await transformer.run({ ...job, define })).includes("__offhand_free__");
  };
  const mayBeCommonJs = !file.endsWith(".mts") && source.packageType() !== "module" && !code.includes("import.meta");
  // The conversion fails on a top-level await, which leaves the file an ES module.
  let commonJs: string | undefined;
  if (file.endsWith(".cts")) commonJs = await asCommonJs();
  else if (mayBeCommonJs && (!hasModuleSyntax || (await usesCommonJs())))
    commonJs = await asCommonJs().catch(() => undefined);
  if (commonJs !== undefined) {
    return {
      compiled: { format: "commonjs", code: commonJs, exports: exportsOf(commonJs) },
      imports: asRequired(imports),
    };
  }
  const required = isRequired ? await asCommonJs().catch(() => undefined) : undefined;
  return { compiled: { format: "module", code, required }, imports };
}

const asRequired = (imports: ScannedImport[]): ScannedImport[] =>
  imports.map((found) => (found.isStatic ? { ...found, kind: "require" } : found));

function exportsOf(code: string): string[] {
  const lexer: typeof import("cjs-module-lexer") = require("cjs-module-lexer");
  try {
    return lexer.parse(code).exports;
  } catch {
    return [];
  }
}
