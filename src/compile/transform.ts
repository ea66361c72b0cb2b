// Takes the types and the JSX out of a source, with oxc wherever that gives the right result.
import type { Fields } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { lineAt } from "../base/text.ts";
import type { Syntax } from "../syntax/parsers.ts";
import { DECORATOR_HELPERS } from "./decorators.ts";
import { runEsbuild } from "./esbuild.ts";
import type { Feature } from "./facts/features.ts";
import type { Output } from "./model.ts";
import { runOxc } from "./oxc.ts";
import { withInlineMap } from "./source-map.ts";

export interface Transformed extends Output {
  needsDecoratorHelpers?: boolean;
  /** The same without decorator metadata, and so without the imports that only it needs. */
  withoutMetadata?: string;
}

/** oxc leaves these as they are. */
const NEWER_SYNTAX: Feature[] = ["accessor", "using"];

/** `both` is oxc for the decorator metadata, which esbuild would leave out without a word, and then esbuild. */
export function compilerFor(features: Feature[], options: Fields): "oxc" | "esbuild" | "both" {
  const isLegacy = Boolean(options.experimentalDecorators);
  const hasNewerSyntax = features.some((feature) => NEWER_SYNTAX.includes(feature));
  if (wantsMetadata(features, options)) return hasNewerSyntax ? "both" : "oxc";
  const keepsUnusedImports = ["preserve", "error"].includes(String(options.importsNotUsedAsValues));
  // oxc does not share variables between the parts of a namespace, inline a const enum, or lower standard decorators.
  return keepsUnusedImports || features.some((feature) => feature !== "decorator" || !isLegacy) ? "esbuild" : "oxc";
}

const wantsMetadata = (features: Feature[], options: Fields): boolean =>
  Boolean(features.includes("decorator") && options.experimentalDecorators && options.emitDecoratorMetadata);

export function transform(
  file: string,
  text: string,
  syntax: Syntax,
  features: Feature[],
  options: Fields,
): Transformed {
  const compiler = compilerFor(features, options);
  const result = compiler === "esbuild" ? undefined : runOxc(file, text, syntax, options);
  const helpers = Object.keys(result?.helpersUsed ?? {});
  const output = { code: result?.code ?? "", mappings: result?.map?.mappings ?? "" };
  const [error] = result?.errors ?? [];
  const isSound = result && !error && helpers.every((helper) => DECORATOR_HELPERS.includes(helper));
  if (!wantsMetadata(features, options))
    return isSound ? { ...output, needsDecoratorHelpers: helpers.length > 0 } : runEsbuild(file, text, syntax, options);

  if (error) throw brokenFile(file, error.labels[0] && lineAt(text, error.labels[0].start), error.message);
  if (!isSound) {
    const wayOut = "Reinstall offhand with its optional dependencies.";
    throw brokenFile(file, undefined, "its decorator metadata needs oxc-transform's addon", wayOut);
  }
  const plain = runOxc(file, text, syntax, { ...options, emitDecoratorMetadata: false }, { sourcemap: false });
  return {
    ...(compiler === "both" ? runEsbuild(file, withInlineMap(file, output), "js", {}) : output),
    needsDecoratorHelpers: true,
    withoutMetadata: plain?.code,
  };
}
