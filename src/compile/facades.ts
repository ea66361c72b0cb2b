// The small ES modules that stand between an import and what could not be linked to it. They only name things:
// what a name is worth is for runtime/interop.ts to say.
import { type Bindings, NAMESPACE_EXPORT } from "./model.ts";
import type { CommonJsKind } from "./rules/default-import.ts";
import type { DefaultRule } from "./runtime/interop.ts";

const { stringify: quoted } = JSON;

export const NO_BINDINGS: Bindings = { names: [], maybeTypes: [], defaultMembers: [] };

export const exporting = (names: string[], expressionFor: (name: string) => string): string[] =>
  [...new Set(names)].map(
    (name, index) => `const n${index} = ${expressionFor(quoted(name))}; export { n${index} as ${quoted(name)} };`,
  );

export interface CommonJsTarget {
  url: string;
  kind: CommonJsKind;
}

const importing = (variable: string, { url, kind }: CommonJsTarget): string =>
  `import * as ${variable} from ${quoted(url)}${kind === "json" ? ' with { type: "json" }' : ""};`;

const exportsIn = (variable: string, { kind }: CommonJsTarget): string =>
  kind === "compiled" ? `${variable}["module.exports"]` : `${variable}.default`;

/**
 * Gives an importer the names that it asks for, whatever Node's lexer saw. They are read once the module has run.
 * `interop` is the expression by which the facade reaches those functions.
 */
export function commonJsFacade(target: CommonJsTarget, bindings: Bindings, rule: DefaultRule, interop: string): string {
  const { names, takesAll, isCalled } = bindings;
  const named = names.filter((name) => name !== "default");
  return [
    importing("ns", target),
    `const all = ${exportsIn("ns", target)}, interop = ${interop}, main = interop.defaultOf(all, ${quoted(rule)});`,
    "export default main;",
    ...exporting(named, (name) => `interop.namedOf(all, ${name}, ns)`),
    ...(takesAll
      ? [target.kind === "json" ? "" : `export * from ${quoted(target.url)};`]
      : [
          "const namespace = interop.namespaceOf(all, () => main, ns);",
          `export const ${NAMESPACE_EXPORT} = ${isCalled ? 'typeof all === "function" ? all : ' : ""}namespace;`,
          // `import()` takes a module with this export for a promise.
          named.includes("then") ? "" : "export const then = (resolve) => resolve(namespace);",
        ]),
  ].join("\n");
}

/** Lets an importer take an ES module's namespace by name. */
export const exportingNamespace = (url: string): string => `export * as ${NAMESPACE_EXPORT} from ${quoted(url)};`;

/** Adds the names that an ES module is not seen to export: types, and the keys of CommonJS behind its `export *`. */
export function moduleFacade(
  url: string,
  hasDefault: boolean,
  missing: string[],
  starred: CommonJsTarget[],
  isAwaited: boolean,
): string {
  const sources = starred.map((target, index) => exportsIn(`star${index}`, target));
  const awaited = sources.length > 0 ? `Object.assign(Object.create(null), ${sources.join()}, ns)` : "ns";
  return [
    `import * as ns from ${quoted(url)}; export * from ${quoted(url)};`,
    hasDefault ? `export { default } from ${quoted(url)};` : "",
    ...starred.map((target, index) => importing(`star${index}`, target)),
    ...exporting(missing, (name) => ["ns", ...sources].map((source) => `${source}?.[${name}]`).join(" ?? ")),
    isAwaited ? `export const then = (resolve) => resolve(${awaited});` : "",
  ].join("\n");
}

/** For an import of nothing but types. */
export const emptyFacade = (names: string[]): string => exporting(names, () => "undefined").join("\n");
