// All that planning reads from a source. An edit that leaves a file's summary as it was keeps the plan.
import { type Failure, failureOf } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { HAS_IMPORT_META_MAIN } from "../base/runtime/version.ts";
import { decode } from "../base/text.ts";
import { findBlock } from "../project/script-blocks.ts";
import { isPlainFile } from "../specifier/extensions.ts";
import { splitName } from "../specifier/parse.ts";
import type { Scan, ScannedImport } from "../specifier/scan.ts";
import { formatOfPlain, tryScan, UNREADABLE } from "./compile.ts";
import type { CompiledModule, Format, SourceSettings } from "./model.ts";
import { type Traits, traitsOf } from "./traits.ts";
import { transform } from "./transform.ts";

/** Also finds the imports that TypeScript drops as unused, such as that of `React`. */
const IMPORT_LINE = /^[ \t]*import\s[^"';]{0,500}["']([^"'\n]+)["']/gm;
/** The ways in which a script comes to supply bare names itself. */
const OWN_RESOLVER =
  /["'](?:node:)?module["'][\s\S]*\bregister(?:Hooks)?\b|\bregister(?:Hooks)?\b[^;]*["'](?:node:)?module["']|\bonResolve\b|\.module\(\s*["']|\bmodule\.paths\b|\bmain\.paths\b|\bNODE_PATH\b|\b_resolveFilename\b|\b_load\b|["'](?:module-alias|app-module-path|tsconfig-paths)\b/;

export interface Summary {
  /** `isInjected` marks what a compiler added: the JSX runtime. */
  imports: (ScannedImport & { isInjected: boolean })[];
  /** The specifiers with a version that it is written to import, used or not. */
  versioned: string[];
  hasComputedImports: boolean;
  hasOwnResolver: boolean;
  traits: Traits;
  /** Of plain JavaScript. A compiled file's is found when it is loaded. */
  format?: Format;
  /** Set where a runtime cannot be left to read the file, though its extension does not say so. */
  needsCompiling?: boolean;
  /** Set for JavaScript with a syntax error, which a run leaves to the runtime to report. */
  isUnreadable?: boolean;
  failure?: Failure;
  /** The package and lock blocks of the script. */
  blocks?: unknown[];
}

function scanPlain(file: string, text: string): Scan {
  const scan = tryScan(text);
  try {
    // Bun allows JSX in any file.
    return scan === UNREADABLE ? tryScan(transform(file, text, "jsx", {}).code) : scan;
  } catch {
    return scan;
  }
}

function blocksOf(file: string, text: string): unknown[] {
  return (["package", "lock"] as const).map((kind) => {
    try {
      const block = findBlock(text, kind, file);
      // Warnings name the package block's line.
      return block && [block.content, kind === "package" && block.line];
    } catch (error) {
      return failureOf(error).message;
    }
  });
}

/** `hash` stands for the whole summary. */
export function summarize(
  file: string,
  bytes: Buffer,
  settings: SourceSettings,
  isScript: boolean,
  compiler: { compile(file: string, text: string, settings: SourceSettings): CompiledModule },
): Summary & { hash: string } {
  const { text } = decode(bytes);
  const isPlain = isPlainFile(file);
  let scan: Scan = { ...UNREADABLE };
  let failure: Failure | undefined;
  try {
    scan = isPlain ? scanPlain(file, text) : compiler.compile(file, text, settings).scan;
  } catch (error) {
    failure = failureOf(error);
    if (failure.reason !== "input") throw error;
  }
  const isWritten = (specifier: string): boolean =>
    ['"', "'", "`"].some((quote) => text.includes(quote + specifier + quote));
  // Runtimes read no UTF-16, and miss a shebang behind a BOM.
  const isMisread =
    bytes.subarray(0, 4).includes(0) || (bytes[0] ?? 0) >= 0xfe || (bytes[0] === 0xef && text.startsWith("#!"));
  const summary: Summary = {
    imports: scan.imports.map((found) => ({ ...found, isInjected: !isWritten(found.specifier) })),
    versioned: [...text.matchAll(IMPORT_LINE)].flatMap(([, specifier = ""]) =>
      splitName(specifier)[1] ? [specifier] : [],
    ),
    hasComputedImports: scan.hasComputedImports,
    traits: traitsOf(file, text),
    hasOwnResolver: OWN_RESOLVER.test(text),
    format: isPlain ? formatOfPlain(file, settings.packageType, scan) : undefined,
    needsCompiling: isMisread || (!HAS_IMPORT_META_MAIN && text.includes("import.meta.main")),
    isUnreadable: scan === UNREADABLE,
    failure,
    blocks: isScript ? blocksOf(file, text) : undefined,
  };
  return { ...summary, hash: fingerprint(JSON.stringify(summary)) };
}
