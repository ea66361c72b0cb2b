// Turns a source into what Node can load. docs/reference.md states the module rules that this follows.

import { extname } from "node:path";
import { own } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import { urlOf } from "../base/startup/index.ts";
import { COMPILED_EXTENSIONS, isPlainFile } from "../specifier/extensions.ts";
import { type Scan, scanImports } from "../specifier/scan.ts";
import { exportsOfModule, readBindings, readsDefaultTwice } from "./bindings.ts";
import { HELPERS_SOURCE } from "./decorators.ts";
import { runEsbuild } from "./esbuild.ts";
import type { Bindings, CompiledModule, Exports, Format, Output, SourceSettings, Syntax } from "./model.ts";
import { retainLines, withFirstLine, withInlineMap } from "./source-map.ts";
import { markFreeVariables, type Transformed, transform } from "./transform.ts";

const COMMONJS_VARIABLES = ["require", "module", "exports", "__dirname", "__filename"];
const MAY_USE_COMMONJS = /(?<![\w$./-])(?:require|module|exports|__dirname|__filename)\b/;
const FREE = "__offhand_free_";
const EXPORTING = new RegExp(`(?<!typeof )${FREE}(?:exports\\b|module\\.exports\\b)`);
const IMPORT_EQUALS = /^\s*(?:export\s+)?import\s+[\w$]+\s*=\s*require\s*\(/m;
const NO_EXPORTS: Exports = { names: [], stars: [] };
export const UNREADABLE: Scan = { imports: [], hasModuleSyntax: false, hasComputedImports: true };

/** The runtime words a syntax error better than the lexer. */
export function tryScan(code: string): Scan {
  try {
    return scanImports(code);
  } catch {
    return UNREADABLE;
  }
}

export function formatOfPlain(file: string, packageType: string | undefined, { hasModuleSyntax }: Scan): Format {
  const type = file.endsWith(".js") ? packageType : file.endsWith(".mjs") ? "module" : "commonjs";
  return type === "module" || (type !== "commonjs" && hasModuleSyntax) ? "module" : "commonjs";
}

function exportsOfCommonJs(code: string): Exports {
  const lexer: typeof import("cjs-module-lexer") = require("cjs-module-lexer");
  try {
    return { names: lexer.parse(code).exports, stars: [] };
  } catch {
    return NO_EXPORTS;
  }
}

const metaFieldsOf = (code: string): string[] => [...new Set(code.match(/(?<=\bimport\.meta\.)(?:main|resolve)\b/g))];

/** Throws on a top-level await. */
function toCommonJs(file: string, code: string): Output {
  const define = {
    "import.meta.url": JSON.stringify(urlOf(file)),
    "import.meta.filename": "__filename",
    "import.meta.dirname": "__dirname",
    "import.meta.main": "__offhand_isMain",
  };
  const banner = '"use strict"; var __offhand_isMain = require.main === module;';
  return runEsbuild(file, code, "js", {}, { format: "cjs", define, banner });
}

/** In a class's static block, any `await` that is not in a function is an error. */
function hasTopLevelAwait(code: string): boolean {
  if (!/\bawait\b/.test(code)) return false;
  try {
    new (require("node:vm") as typeof import("node:vm")).Script(`(class { static { ${code}\n} })`);
    return false;
  } catch (error) {
    return /await|reserved word/.test(String(error));
  }
}

function compilePlain(file: string, code: string, { packageType }: SourceSettings, wanted?: Format): CompiledModule {
  const scan = tryScan(code);
  const format = formatOfPlain(file, packageType, scan);
  if (format === "commonjs") return { format, code, scan, exports: exportsOfCommonJs(code) };
  if (wanted === "commonjs")
    return { format: wanted, code: withInlineMap(file, toCommonJs(file, code)), scan, exports: NO_EXPORTS };
  return { format, code, scan, exports: exportsOfModule(code) ?? NO_EXPORTS, metaFields: metaFieldsOf(code) };
}

/** A file whose extension says nothing is taken for the first syntax that it parses as. */
function transformAny(file: string, text: string, settings: SourceSettings): Transformed {
  // As in tsx and Bun, the pragma alone is enough.
  const namesFactory = /\/\*[\s*]*@jsx\s/.test(text) && !text.includes("@jsxRuntime automatic");
  const options =
    namesFactory && settings.options.jsx === undefined ? { ...settings.options, jsx: "react" } : settings.options;
  const extension = extname(file);
  const known = extension === ".tsx" ? "tsx" : extension === ".jsx" ? "jsx" : "ts";
  const syntaxes: Syntax[] = COMPILED_EXTENSIONS.includes(extension) ? [known] : ["js", "ts", "tsx"];
  for (const syntax of syntaxes.slice(0, -1)) {
    try {
      return transform(file, text, syntax, options);
    } catch (error) {
      if (failureOf(error).reason !== "input") throw error;
    }
  }
  return transform(file, text, syntaxes.at(-1) as Syntax, options);
}

/** tsc drops an import of types. With no type checker, only the run can tell them from classes. */
function markMetadataImports({ imports }: Scan, bindings: Record<string, Bindings>, withoutMetadata: string): void {
  const used = new Set(tryScan(withoutMetadata).imports.map(({ specifier }) => specifier));
  for (const found of imports.filter(({ specifier }) => !used.has(specifier))) {
    const taken = own(bindings, found.specifier);
    if (taken) taken.isOnlyForMetadata = true;
    // The script can start without it.
    found.isStatic = false;
  }
}

export function compileSource(
  file: string,
  written: string,
  settings: SourceSettings,
  wanted?: Format,
): CompiledModule {
  const text = written.replace(/^#!/, "//");
  if (isPlainFile(file)) return compilePlain(file, text, settings, wanted);
  const transformed = transformAny(file, text, settings);
  const code = transformed.code.replace(/^((?:import|export)\b.*") assert \{/gm, "$1 with {");
  const helpers = transformed.needsDecoratorHelpers ? HELPERS_SOURCE : "";
  const scan = tryScan(code);
  // node:test reads a test's line from the running code, unless Node was started with --enable-source-maps.
  const finish = (firstLine: string, output: Output): string => {
    const whole = withFirstLine(firstLine, output);
    return withInlineMap(
      file,
      scan.imports.some(({ specifier }) => specifier === "node:test") ? retainLines(whole) : whole,
    );
  };
  const marked = MAY_USE_COMMONJS.test(code) ? markFreeVariables(file, code, COMMONJS_VARIABLES, FREE) : "";
  const exports = exportsOfModule(code) ?? NO_EXPORTS;
  const isInModule = file.endsWith(".mts") || settings.packageType === "module";
  const isScript = !scan.hasModuleSyntax && !hasTopLevelAwait(code);
  const assignsExports = EXPORTING.test(marked) && !(isInModule && exports.names.length + exports.stars.length > 0);
  const mustBeCommonJs = wanted === "commonjs" || file.endsWith(".cts");
  // tsc allows `import x = require()` only in what it emits as CommonJS.
  const isWrittenForRequire = isScript || (IMPORT_EQUALS.test(text) && !code.includes("import.meta"));

  if (mustBeCommonJs || assignsExports || (isWrittenForRequire && !isInModule)) {
    const { alwaysStrict, strict } = settings.options;
    const isStrict = !isScript || (alwaysStrict ?? strict) === true || /^"use strict"/m.test(code);
    const imports = scan.imports.map((found) => (found.isStatic ? { ...found, kind: "require" as const } : found));
    try {
      const output = isScript ? transformed : toCommonJs(file, withInlineMap(file, { ...transformed, code }));
      const commonJs = finish(`${isStrict ? '"use strict";' : ""}${helpers}`, output);
      return {
        format: "commonjs",
        code: commonJs,
        scan: { ...scan, imports },
        exports: exportsOfCommonJs(output.code),
        bindings: {},
      };
    } catch (error) {
      if (mustBeCommonJs) throw error;
    }
  }
  const {
    code: rewritten,
    bindings,
    declarations,
  } = scan === UNREADABLE ? { code, bindings: {}, declarations: "" } : readBindings(file, code);
  if (transformed.withoutMetadata !== undefined) markMetadataImports(scan, bindings, transformed.withoutMetadata);
  return {
    format: "module",
    code: finish(declarations + helpers, { ...transformed, code: rewritten }),
    scan,
    exports,
    bindings,
    readsDefaultTwice: readsDefaultTwice(code),
    commonJsVariables: COMMONJS_VARIABLES.filter((name) => marked.includes(FREE + name)),
    metaFields: metaFieldsOf(code),
  };
}
