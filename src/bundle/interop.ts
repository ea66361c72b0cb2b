// Puts the facades of a run between a compiled file and what it imports, so that both follow the same module rules.

import { own } from "../base/data.ts";
import { exportsOfModule } from "../compile/exports.ts";
import { commonJsFacade, exporting, exportingNamespace, NO_BINDINGS } from "../compile/facades.ts";
import { defaultRuleFor, type Importer } from "../compile/rules/default-import.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { RUNTIME } from "./prelude.ts";
import type { Source } from "./sources.ts";

const { stringify: quoted } = JSON;

/** Gives the specifier of a module with that code. */
export type Define = (code: string, kind: "module" | "commonjs") => string;

export interface Imported {
  specifier: string;
  /** By which a facade imports it. */
  url: string;
  source: Source;
}

const hasDefault = ({ code }: Source): boolean => exportsOfModule(code)?.names.includes("default") ?? false;

/** Nothing where the import can be linked as it is. */
export function facadeFor(
  importer: Importer,
  { specifier, url, source }: Imported,
  define: Define,
): string | undefined {
  const taken = own(importer.bindings, specifier);
  if (source.kind !== "module") {
    const kind = source.compiled?.bindings ? "compiled" : source.kind;
    if (!importer.bindings && kind !== "compiled") return undefined;
    const bindings = importer.bindings ? (taken ?? NO_BINDINGS) : { ...NO_BINDINGS, takesAll: true };
    // esbuild gives all three kinds as Node gives plain CommonJS.
    return commonJsFacade(
      { url, kind: "commonjs" },
      bindings,
      defaultRuleFor(importer, taken, kind),
      `${RUNTIME}.interop`,
    );
  }
  const exported = taken?.maybeTypes.length ? (exportsOfModule(source.code)?.names ?? []) : [];
  if (!taken?.takesNamespaceByName && (taken?.maybeTypes ?? []).every((name) => exported.includes(name)))
    return undefined;
  // Behind an `export *` of CommonJS, esbuild lets any name be imported. That of a type is then undefined.
  return [
    `export * from ${quoted(url)}; export * from ${quoted(define("module.exports = {};", "commonjs"))};`,
    hasDefault(source)
      ? `export { default } from ${quoted(url)};`
      : taken?.names.includes("default")
        ? "export default undefined;"
        : "",
    taken?.takesNamespaceByName ? exportingNamespace(url) : "",
    taken?.takesNamespaceByName && !taken.names.includes("then")
      ? `import * as ns from ${quoted(url)}; export const then = (resolve) => resolve(ns);`
      : "",
  ].join("\n");
}

export const requireBeside = (path: string): string => `module.exports = ${RUNTIME}.require(${quoted(path)});`;

/** A static import would run before all that is in the bundle. This one keeps its turn, and its bindings stay live. */
export function importBeside(path: string, source: Source, isRequired: boolean, define: Define): string {
  const key = quoted(path);
  const loading = define(
    isRequired ? `${RUNTIME}.imported.set(${key}, ${RUNTIME}.require(${key}));` : `await ${RUNTIME}.import(${key});`,
    "module",
  );
  const loaded = quoted(define(`module.exports = ${RUNTIME}.imported.get(${key});`, "commonjs"));
  const main = hasDefault(source) ? `import all from ${loaded}; export default all.default;` : "";
  return `import ${quoted(loading)}; export * from ${loaded}; ${main}`;
}

export const throwingNotFound = (specifier: string, kind: ImportKind): string =>
  `module.exports = ${RUNTIME}.notFound(${quoted(specifier)}, ${quoted(kind)});`;

export const requiringModule = (url: string): string =>
  `module.exports = ${RUNTIME}.requiredModule(require(${quoted(url)}));`;

/** Nothing where the file can be the entry itself. A pool of workers takes a child's tasks by name. */
export function entryCode(setUp: string[], url: string, source: Source, isScript: boolean): string | undefined {
  const names = source.kind === "commonjs" && !isScript ? (source.compiled?.exports.names ?? []) : [];
  const mayBeServer = isScript && source.kind === "module" && hasDefault(source);
  if (setUp.length + names.length === 0 && !mayBeServer) return undefined;
  return [
    ...[...setUp, url].map((specifier) => `import ${quoted(specifier)};`),
    source.kind === "module" ? `export * from ${quoted(url)};` : "",
    mayBeServer || names.length > 0 ? `import main from ${quoted(url)}; export default main;` : "",
    mayBeServer ? `${RUNTIME}.hintAtServing(main);` : "",
    ...exporting(
      names.filter((name) => name !== "default"),
      (name) => `main[${name}]`,
    ),
  ].join("\n");
}
