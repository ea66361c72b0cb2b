// Takes the types and the JSX out of a source, with oxc wherever that gives the right result.
import type { Fields } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { lineAt } from "../base/text.ts";
import { DECORATOR_HELPERS, withSafeTypes } from "./decorators.ts";
import { runEsbuild } from "./esbuild.ts";
import type { Output, Syntax } from "./model.ts";
import { runOxc } from "./oxc.ts";
import { withInlineMap } from "./source-map.ts";

export interface Transformed extends Output {
  needsDecoratorHelpers?: boolean;
  /** The same without decorator metadata, and so without the imports that only it needs. */
  withoutMetadata?: string;
}

/** Decorators, `accessor` and `using`, which oxc leaves as they are. A false alarm only costs time. */
const NEWER_SYNTAX =
  /^\s*(?:export )?(?:default )?@[\w$(]|[=(,] ?@[\w$]|^\s*(?:static )?accessor [\w$#["]|(?:^\s*|\(|await )using [\w$]+ (?:=|of)/m;
/** oxc does not share variables between the parts of a namespace. */
const NAMESPACE = /^\s*(?:export\s+)?(?:namespace|module)\s+[\w$.]+\s*\{/m;

export function transform(file: string, text: string, syntax: Syntax, options: Fields): Transformed {
  const result = runOxc(file, text, syntax, options);
  const helpers = Object.keys(result?.helpersUsed ?? {});
  const output = { code: result?.code ?? "", mappings: result?.map?.mappings ?? "" };
  const [error] = result?.errors ?? [];
  const isSound = result && !error && helpers.every((helper) => DECORATOR_HELPERS.includes(helper));
  const wantsMetadata = options.experimentalDecorators && options.emitDecoratorMetadata;
  if (wantsMetadata && (isSound ? helpers.length > 0 : /^\s*(export\s+)?@[\w$]/m.test(text))) {
    // esbuild would leave the metadata out without a word.
    const line = error?.labels[0] && lineAt(text, error.labels[0].start);
    if (error) throw brokenFile(file, line, error.message);
    if (!isSound)
      throw brokenFile(
        file,
        undefined,
        "its decorator metadata needs oxc-transform's addon",
        "Reinstall offhand with its optional dependencies.",
      );
    const lowered = NEWER_SYNTAX.test(output.code) ? runEsbuild(file, withInlineMap(file, output), "js", {}) : output;
    const withoutMetadata = runOxc(
      file,
      text,
      syntax,
      { ...options, emitDecoratorMetadata: false },
      { sourcemap: false },
    )?.code;
    return { ...lowered, code: withSafeTypes(lowered.code), needsDecoratorHelpers: true, withoutMetadata };
  }
  const keepsUnusedImports = /^(preserve|error)$/.test(String(options.importsNotUsedAsValues));
  if (!isSound || keepsUnusedImports || NAMESPACE.test(text) || NEWER_SYNTAX.test(output.code))
    return runEsbuild(file, text, syntax, options);
  return { ...output, needsDecoratorHelpers: helpers.length > 0 };
}

/** Gives the code with each free use of these variables marked by the prefix. Only a parser can tell them from others. */
export function markFreeVariables(file: string, code: string, names: string[], prefix: string): string {
  const define = Object.fromEntries(names.map((name) => [name, prefix + name]));
  const result = runOxc(file, code, "js", {}, { define, sourcemap: false });
  return result?.errors.length === 0 ? result.code : runEsbuild(file, code, "js", {}, { define }).code;
}
