// oxc, which runs in this process and emits decorator metadata.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { TransformOptions, TransformResult } from "oxc-transform";
import { type Fields, lazy, textOf } from "../base/data.ts";
import { THIS_MACHINE } from "../base/runtime/machine.ts";
import { type Syntax, usesClassicJsx } from "./model.ts";

type Oxc = Pick<typeof import("oxc-transform"), "transformSync">;

/** The addon itself: the package's entry is an ES module, which Node 20.17 cannot require, and takes as long again. */
const oxc = lazy((): Oxc | undefined => {
  const { platform, arch } = process;
  const abi =
    platform === "win32" ? "-msvc" : platform === "linux" ? `-${THIS_MACHINE.libc()?.replace("glibc", "gnu")}` : "";
  const target = `${platform}-${arch}${abi}`;
  const binding = `@oxc-transform/binding-${target}`;
  // Node takes milliseconds to resolve a first package name, so the places where npm puts the addon are tried first.
  const [own] = ["../node_modules", "../.."]
    .map((path) => join(__dirname, path))
    .filter((modules) => existsSync(join(modules, "oxc-transform")));
  const file =
    own && !existsSync(join(own, "oxc-transform/node_modules")) && join(own, binding, `transform.${target}.node`);
  try {
    return file && existsSync(file) ? require(file) : createRequire(require.resolve("oxc-transform"))(binding);
  } catch {
    // esbuild covers more platforms.
    return undefined;
  }
});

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

/** Nothing where oxc has no addon for this machine. */
export function runOxc(
  file: string,
  text: string,
  syntax: Syntax,
  options: Fields,
  more: TransformOptions = {},
): TransformResult | undefined {
  return oxc()?.transformSync(file, text, { ...optionsFor(syntax, options), sourceType: "module", ...more });
}
