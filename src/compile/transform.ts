// Takes the types and the JSX out of a source, with oxc wherever that gives the right result.

import type { TransformResult } from "oxc-transform";
import type { Fields } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { edited } from "../syntax/edits.ts";
import type { Syntax } from "../syntax/parsers.ts";
import { parseFile } from "../syntax/tree.ts";
import { DECORATOR_HELPERS, decoratorsInsideClass } from "./decorators.ts";
import { runEsbuild } from "./esbuild.ts";
import type { Feature } from "./facts/features.ts";
import type { Output } from "./model.ts";
import { plainNamespaces } from "./namespaces.ts";
import { runOxc } from "./oxc.ts";
import { withInlineMap } from "./source-map.ts";
import { syntaxErrorAt } from "./syntax-error.ts";

export interface Transformed extends Output {
  needsDecoratorHelpers?: boolean;
  /** The same without decorator metadata, and so without the imports that only it needs. */
  withoutMetadata?: string;
}

/** oxc leaves the first two as they are, and loses the key of the third where it assigns fields. */
const LEFT_TO_ESBUILD: Feature[] = ["accessor", "using", "decorated computed field"];

/** `both` is oxc for the decorator metadata, which esbuild would leave out without a word, and then esbuild. */
export function compilerFor(features: Feature[], options: Fields): "oxc" | "esbuild" | "both" {
  const isLegacy = Boolean(options.experimentalDecorators);
  if (wantsMetadata(features, options))
    return features.some((feature) => LEFT_TO_ESBUILD.includes(feature)) ? "both" : "oxc";
  const keepsUnusedImports = ["preserve", "error"].includes(String(options.importsNotUsedAsValues));
  // Each feature but a plain legacy decorator is one that oxc lacks, or compiles otherwise than tsc.
  return keepsUnusedImports || features.some((feature) => feature !== "decorator" || !isLegacy) ? "esbuild" : "oxc";
}

const wantsMetadata = (features: Feature[], options: Fields): boolean =>
  Boolean(features.includes("decorator") && options.experimentalDecorators && options.emitDecoratorMetadata);

/** The same program in words that oxc compiles rightly, on the same lines. */
function spelledForOxc(file: string, text: string, features: Feature[]): string {
  if (!features.includes("namespace") && !features.includes("decorator with a private name")) return text;
  const tree = parseFile(file, text);
  return edited(tree, [...plainNamespaces(tree), ...decoratorsInsideClass(tree)]);
}

const outputOf = ({ code, map }: TransformResult): Output => ({ code, mappings: map?.mappings ?? "" });

/** offhand has only the helpers for decorators. */
const lacksHelpers = ({ helpersUsed }: TransformResult): boolean =>
  Object.keys(helpersUsed).some((helper) => !DECORATOR_HELPERS.includes(helper));

function withMetadata(
  file: string,
  text: string,
  syntax: Syntax,
  options: Fields,
  hasSecondPass: boolean,
): Transformed {
  const first = hasSecondPass ? { ...options, useDefineForClassFields: true } : options;
  const result = runOxc(file, text, syntax, first);
  const [error] = result?.errors ?? [];
  if (error) throw syntaxErrorAt(file, text, error.labels[0]?.start ?? 0, error.message);
  if (!result || lacksHelpers(result)) {
    const wayOut = "Reinstall offhand with its optional dependencies.";
    throw brokenFile(file, undefined, "its decorator metadata needs oxc-transform's addon", wayOut);
  }
  const plain = runOxc(file, text, syntax, { ...first, emitDecoratorMetadata: false }, { sourcemap: false });
  const { target, useDefineForClassFields } = options;
  const second = { target, useDefineForClassFields, verbatimModuleSyntax: true };
  return {
    ...(hasSecondPass ? runEsbuild(file, withInlineMap(file, outputOf(result)), "ts", second) : outputOf(result)),
    needsDecoratorHelpers: true,
    withoutMetadata: plain?.code,
  };
}

export function transform(
  file: string,
  text: string,
  syntax: Syntax,
  features: Feature[],
  options: Fields,
): Transformed {
  const compiler = compilerFor(features, options);
  if (wantsMetadata(features, options))
    return withMetadata(file, spelledForOxc(file, text, features), syntax, options, compiler === "both");
  const result = compiler === "oxc" ? runOxc(file, text, syntax, options) : undefined;
  if (!result || result.errors.length > 0 || lacksHelpers(result)) return runEsbuild(file, text, syntax, options);
  return { ...outputOf(result), needsDecoratorHelpers: Object.keys(result.helpersUsed).length > 0 };
}
