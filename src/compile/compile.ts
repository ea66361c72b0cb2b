// Turns a source into what Node can load: its facts, then its code without types, then that in its module system.

import { extname } from "node:path";
import { type Fields, own } from "../base/data.ts";
import { isPlainFile } from "../specifier/extensions.ts";
import { type Scan, scanImports } from "../specifier/scan.ts";
import { type Edit, edited } from "../syntax/edits.ts";
import type { Syntax } from "../syntax/parsers.ts";
import { parseOutput } from "../syntax/tree.ts";
import { bindingsOf, replaceNamespaces, replacesNamespace } from "./bindings.ts";
import { guardTypes, HELPERS_SOURCE } from "./decorators.ts";
import { exportsOfCommonJs, exportsOfModule, NO_EXPORTS } from "./exports.ts";
import { createsGlobal } from "./facts/commonjs-needs.ts";
import { factsOf } from "./facts/facts.ts";
import { importStatementsIn } from "./facts/imports.ts";
import { type Facts, isInjected, withLoads } from "./facts/model.ts";
import type { Bindings, CompiledModule, Format, Output, SourceSettings } from "./model.ts";
import { importsAwaiting, isOwnModuleOf } from "./own-imports.ts";
import { allowedGlobals, formatOfCompiled, formatOfPlain, isStrict } from "./rules/format.ts";
import { retainLines, withFirstLine, withInlineMap } from "./source-map.ts";
import { toCommonJs } from "./to-commonjs.ts";
import { type Transformed, transform } from "./transform.ts";

function compilePlain(file: string, code: string, facts: Facts, packageType?: string, wanted?: Format): CompiledModule {
  const scan = withLoads(scanImports(code), facts);
  const format = formatOfPlain(file, packageType, () => scan.hasModuleSyntax);
  if (format === "commonjs") return { format, code, scan, facts, exports: exportsOfCommonJs(code) };
  if (wanted === "commonjs")
    return {
      format: wanted,
      code: withInlineMap(file, toCommonJs(file, code, true)),
      scan,
      facts,
      exports: NO_EXPORTS,
    };
  return { format, code, scan, facts, exports: exportsOfModule(code) ?? NO_EXPORTS };
}

/** As in tsx and Bun, a pragma counts anywhere in the file, and needs no tsconfig. */
function withPragmas(options: Fields, { jsx, jsxFrag, jsxRuntime, jsxImportSource }: Facts["jsxPragmas"]): Fields {
  const isAutomatic = String(options.jsx).startsWith("react-jsx");
  const isClassic = jsxRuntime === "classic" || (jsx && jsxRuntime !== "automatic" && !isAutomatic);
  return {
    ...options,
    ...(isClassic && { jsx: "react", jsxFactory: jsx ?? options.jsxFactory }),
    ...(jsxRuntime === "automatic" && !isAutomatic && { jsx: "react-jsx" }),
    ...(jsxFrag && { jsxFragmentFactory: jsxFrag }),
    ...(jsxImportSource && { jsxImportSource }),
  };
}

/** oxc ends a file with this where it has dropped all the imports. */
const MODULE_MARK = "export {};\n";

function stripTypes(file: string, written: string, facts: Facts, options: Fields): Transformed {
  const syntax = facts.syntax ?? (extname(file).slice(1).replace(/^[cm]/, "") as Syntax);
  // Node has dropped the older keyword. The padding keeps every column.
  const text = facts.statements.reduce(
    (code, { assertAt: at }) => (at ? `${code.slice(0, at)}with  ${code.slice(at + "assert".length)}` : code),
    written,
  );
  const all = syntax.endsWith("x") ? withPragmas(options, facts.jsxPragmas) : options;
  const output = transform(file, text, syntax, facts.features, all);
  const isMarked = !facts.hasExportStatement && output.code.endsWith(MODULE_MARK);
  return isMarked ? { ...output, code: output.code.slice(0, -MODULE_MARK.length) } : output;
}

/** tsc drops an import of types. With no type checker, only the run can tell them from classes. */
function markMetadataImports({ imports }: Scan, bindings: Record<string, Bindings>, withoutMetadata: string): void {
  const used = new Set(scanImports(withoutMetadata).imports.map(({ specifier }) => specifier));
  for (const found of imports.filter(({ specifier, isStatic }) => isStatic && !used.has(specifier))) {
    const taken = own(bindings, found.specifier);
    if (taken) taken.isOnlyForMetadata = true;
    // The script can start without it.
    found.isStatic = false;
  }
}

type Emitted = Pick<CompiledModule, "scan" | "exports" | "bindings"> & { firstLine: string; output: Output };

function asCommonJs(file: string, transformed: Transformed, scan: Scan, facts: Facts, options: Fields): Emitted {
  const tree = transformed.withoutMetadata === undefined ? undefined : parseOutput(transformed.code);
  const guarded = { ...transformed, code: tree ? edited(tree, guardTypes(tree).edits) : transformed.code };
  const strict = isStrict(facts, scan.hasModuleSyntax, options);
  const output = scan.hasModuleSyntax ? toCommonJs(file, withInlineMap(file, guarded), strict) : guarded;
  const imports = scan.imports.map((found) => (found.isStatic ? { ...found, kind: "require" as const } : found));
  // In a function of its own, the code can declare what Node passes to it.
  const [start, end] = facts.redeclaresVariable ? ["(() => {", "\n})();"] : ["", ""];
  return {
    firstLine: (strict ? '"use strict";' : "") + start,
    output: { ...output, code: output.code + end },
    scan: { ...scan, imports },
    exports: exportsOfCommonJs(output.code),
    bindings: {},
  };
}

function asModule(
  file: string,
  transformed: Transformed,
  scan: Scan,
  facts: Facts,
  globals: string[],
): Omit<Emitted, "exports"> {
  const isOwnModule = (specifier: string): boolean => isOwnModuleOf(file, specifier);
  const { code, withoutMetadata } = transformed;
  const { statements } = facts;
  const hasNamespace = statements.some(
    ({ specifier, names }) => names.some(({ name }) => name === "*") && replacesNamespace(specifier, isOwnModule),
  );
  const hasJsxRuntime = scan.imports.some((found) => isInjected(found, facts));
  if (withoutMetadata === undefined && !hasNamespace && !hasJsxRuntime && globals.length === 0)
    return {
      firstLine: "",
      output: transformed,
      scan,
      bindings: bindingsOf(statements, scan.imports, [], isOwnModule),
    };

  // What the compiler wrote has to be edited, or has imports that the source has not.
  const tree = parseOutput(code);
  const [types, namespaces] = [guardTypes(tree), replaceNamespaces(tree, isOwnModule)];
  const bindings = bindingsOf(importStatementsIn(tree), scan.imports, types.variables, isOwnModule);
  for (const specifier of namespaces.byName)
    Object.assign(own(bindings, specifier) ?? {}, { takesNamespaceByName: true });
  if (withoutMetadata !== undefined) markMetadataImports(scan, bindings, withoutMetadata);
  const assignments = globals
    .flatMap((name) => tree.globals(name))
    .filter((node) => createsGlobal(tree, node))
    .map((node): Edit => [node, `globalThis.${node.name}`]);
  const output = { ...transformed, code: edited(tree, [...types.edits, ...namespaces.edits, ...assignments]) };
  return { firstLine: namespaces.declarations, output, scan, bindings };
}

/** `wanted` overrules the file's own format. */
export function compileSource(
  file: string,
  written: string,
  settings: SourceSettings,
  wanted?: Format,
): CompiledModule {
  const text = written.startsWith("#!") ? `//${written.slice(2)}` : written;
  const facts = factsOf(file, text);
  if (isPlainFile(file)) return compilePlain(file, text, facts, settings.packageType, wanted);

  const transformed = stripTypes(file, text, facts, settings.options);
  const found = scanImports(transformed.code);
  const exported = exportsOfModule(transformed.code) ?? NO_EXPORTS;
  const hasExports = exported.names.length + exported.stars.length > 0;
  const imported = found.imports.flatMap(({ specifier, isStatic }) => (isStatic ? [specifier] : []));
  const format =
    wanted ??
    formatOfCompiled(file, settings, { ...facts, ...found, hasExports }, () => importsAwaiting(file, imported));
  const { firstLine, output, scan, exports, bindings } =
    format === "commonjs"
      ? asCommonJs(file, transformed, found, facts, settings.options)
      : { ...asModule(file, transformed, found, facts, allowedGlobals(file, settings, facts)), exports: exported };
  const whole = withFirstLine(firstLine + (transformed.needsDecoratorHelpers ? HELPERS_SOURCE : ""), output);
  const all = withLoads(scan, facts);
  const isTest = all.imports.some(({ specifier }) => specifier === "node:test");
  return {
    format,
    code: withInlineMap(file, isTest ? retainLines(whole) : whole),
    scan: all,
    facts,
    exports,
    bindings,
  };
}
