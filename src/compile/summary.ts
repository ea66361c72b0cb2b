// All that planning reads from a source. An edit that leaves a file's summary as it was keeps the plan.

import { type Failure, failureOf } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { HAS_IMPORT_META_MAIN } from "../base/runtime/version.ts";
import { decode } from "../base/text.ts";
import { findBlock } from "../project/script-blocks.ts";
import { isPlainFile } from "../specifier/extensions.ts";
import { splitName } from "../specifier/parse.ts";
import { type Scan, type ScannedImport, scanImports, UNREADABLE } from "../specifier/scan.ts";
import { exportsOfModule } from "./exports.ts";
import { type Facts, isInjected, NO_FACTS, withLoads } from "./facts/model.ts";
import { mayHaveFacts } from "./facts/words.ts";
import type { CompiledModule, Exports, Format, SourceSettings } from "./model.ts";
import { formatOfPlain } from "./rules/format.ts";
import { type Traits, traitsOf } from "./traits.ts";

export interface Summary {
  /** `isInjected` marks what a compiler added: the JSX runtime. */
  imports: (ScannedImport & { isInjected: boolean })[];
  /** The specifiers with a version that it is written to import, used or not. */
  versioned: string[];
  hasComputedImports: boolean;
  hasOwnResolver: boolean;
  traits: Traits;
  /** Only of the script. */
  hasDefaultExport?: boolean;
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

/** The compiler, or its records. */
interface Compiling {
  compile(file: string, text: string, settings: SourceSettings): CompiledModule;
  facts(file: string, text: string): Facts;
}

interface Reading extends Pick<Summary, "imports" | "isUnreadable" | "failure"> {
  scan: Scan;
  facts: Facts;
  /** Of an ES module. */
  exports?: Exports;
}

function readCompiled(file: string, text: string, settings: SourceSettings, compiler: Compiling): Reading {
  try {
    const { scan, facts, format, exports } = compiler.compile(file, text, settings);
    const imports = scan.imports.map((found) => ({ ...found, isInjected: isInjected(found, facts) }));
    return { scan, facts, imports, exports: format === "module" ? exports : undefined };
  } catch (error) {
    if (failureOf(error).reason !== "input") throw error;
    return { scan: UNREADABLE, facts: compiler.facts(file, text), imports: [], failure: failureOf(error) };
  }
}

function readPlain(file: string, text: string, compiler: Compiling): Reading {
  const found = scanImports(text);
  if (found === UNREADABLE) {
    // Bun allows JSX in any file.
    const { failure, ...asJsx } = readCompiled(`${file}.jsx`, text, { options: {} }, compiler);
    return { ...asJsx, isUnreadable: failure !== undefined };
  }
  const facts = mayHaveFacts(file, text) ? compiler.facts(file, text) : NO_FACTS;
  const scan = withLoads(found, facts);
  const exports = text.includes("default") ? exportsOfModule(text) : undefined;
  return { scan, facts, exports, imports: scan.imports.map((item) => ({ ...item, isInjected: false })) };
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
  compiler: Compiling,
): Summary & { hash: string } {
  const { text } = decode(bytes);
  const isPlain = isPlainFile(file);
  const { scan, facts, imports, exports, isUnreadable, failure } = isPlain
    ? readPlain(file, text, compiler)
    : readCompiled(file, text, settings, compiler);
  // Runtimes read no UTF-16, and miss a shebang behind a BOM.
  const isMisread =
    bytes.subarray(0, 4).includes(0) || (bytes[0] ?? 0) >= 0xfe || (bytes[0] === 0xef && text.startsWith("#!"));
  const summary: Summary = {
    imports,
    // A plain file keeps all its imports, so only a compiled one has others to add.
    versioned: (isPlain ? [] : facts.statements)
      .map(({ specifier }) => specifier)
      .filter((specifier) => splitName(specifier)[1]),
    hasComputedImports: scan.hasComputedImports,
    traits: traitsOf(text, facts),
    hasOwnResolver: facts.hasOwnResolver ?? false,
    hasDefaultExport: (isScript && exports?.names.includes("default")) || undefined,
    format: isPlain ? formatOfPlain(file, settings.packageType, () => scan.hasModuleSyntax) : undefined,
    needsCompiling: isMisread || (!HAS_IMPORT_META_MAIN && facts.metaFields?.includes("main")),
    isUnreadable,
    failure,
    blocks: isScript ? blocksOf(file, text) : undefined,
  };
  return { ...summary, hash: fingerprint(JSON.stringify(summary)) };
}
