// oxc, which runs in this process and emits decorator metadata.

import type { TransformOptions, TransformResult } from "oxc-transform";
import { type Fields, lazy, textOf } from "../base/data.ts";
import { loadOxcAddon } from "../base/runtime/oxc-addon.ts";
import type { Syntax } from "../syntax/parsers.ts";
import { usesClassicJsx } from "./model.ts";

type Oxc = Pick<typeof import("oxc-transform"), "transformSync">;

const oxc = lazy(() => loadOxcAddon<Oxc>("transform"));

function optionsFor(syntax: Syntax, options: Fields): TransformOptions {
  const isOldTarget = /^es(\d|201\d|202[01])$/i.test(String(options.target));
  const assignsFields = syntax.startsWith("ts") && !(options.useDefineForClassFields ?? !isOldTarget);
  const [pragma, pragmaFrag] = [textOf(options.jsxFactory), textOf(options.jsxFragmentFactory)];
  const legacy = options.experimentalDecorators === true;
  const importSource = textOf(options.jsxImportSource);
  return {
    lang: syntax,
    sourcemap: true,
    helpers: { mode: "External" } as TransformOptions["helpers"],
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      onlyRemoveTypeImports: options.verbatimModuleSyntax === true || options.preserveValueImports === true,
      removeClassFieldsWithoutInitializer: assignsFields,
      // As tsc does, which lets one be used above its declaration.
      optimizeConstEnums: true,
      jsxPragma: pragma,
      jsxPragmaFrag: pragmaFrag,
    },
    decorator: {
      legacy,
      emitDecoratorMetadata: legacy && options.emitDecoratorMetadata === true,
      strictNullChecks: (options.strictNullChecks ?? options.strict) === true,
    },
    jsx: usesClassicJsx(options)
      ? { runtime: "classic", pragma, pragmaFrag, throwIfNamespace: false }
      : { runtime: "automatic", importSource, development: options.jsx === "react-jsxdev", throwIfNamespace: false },
  };
}

/** Nothing where oxc has no addon for this machine. esbuild covers more. */
export function runOxc(
  file: string,
  text: string,
  syntax: Syntax,
  options: Fields,
  more: TransformOptions = {},
): TransformResult | undefined {
  return oxc()?.transformSync(file, text, { ...optionsFor(syntax, options), sourceType: "module", ...more });
}
