// The small ES modules that stand between an import and what Node could not link it to.

import { type Bindings, NAMESPACE_EXPORT } from "../../compile/model.ts";
import { COMPILED_MODULES } from "./require-esm.ts";

const MARK = "data:text/javascript,/*offhand*/";
const { stringify: quoted } = JSON;

export const isFacade = (url: string | undefined): boolean => url?.startsWith(MARK) ?? false;

/** `target` is what `import.meta.resolve` is to give for it. */
export const facadeUrl = (source: string, target = ""): string =>
  `${MARK}${encodeURIComponent(source)}#${encodeURIComponent(target)}`;

/** Makes `import.meta.resolve` look through a facade. */
export const RESOLVE_THROUGH_FACADES = `import.meta.resolve = ((resolve) => (...args) => { const url = resolve(...args); return url.startsWith(${quoted(MARK)}) ? decodeURIComponent(url.split("#")[1]) : url; })(import.meta.resolve);`;

const exporting = (names: string[], expressionFor: (name: string) => string): string[] =>
  [...new Set(names)].map(
    (name, index) => `const n${index} = ${expressionFor(quoted(name))}; export { n${index} as ${quoted(name)} };`,
  );

export interface CommonJsTarget {
  url: string;
  /** `compiled` is what `commonJsLoader` gives. */
  kind: "commonjs" | "json" | "compiled";
}

const importing = (variable: string, { url, kind }: CommonJsTarget): string =>
  `import * as ${variable} from ${quoted(url)}${kind === "json" ? ' with { type: "json" }' : ""};`;

const exportsIn = (variable: string, { kind }: CommonJsTarget): string =>
  kind === "compiled" ? `${variable}["module.exports"]` : `${variable}.default`;

/** Gives an importer the names that it asks for, whatever Node's lexer saw. They are read once the module has run. */
export function commonJsFacade(target: CommonJsTarget, bindings: Bindings, unwrapsDefault: boolean): string {
  const { names, defaultMembers, takesAll, isCalled } = bindings;
  const named = names.filter((name) => name !== "default");
  return [
    importing("ns", target),
    `const all = ${exportsIn("ns", target)};`,
    // An importer that reads what only `module.exports` has was written for Node's rule.
    unwrapsDefault && target.kind === "commonjs"
      ? `const main = all?.__esModule && "default" in all && !${quoted(defaultMembers)}.some((key) => key in all && !(key in Object(all.default))) ? all.default : all;`
      : "const main = ns.default;",
    "export default main;",
    ...exporting(named, (name) => `ns[${name}] ?? all?.[${name}]`),
    ...(takesAll
      ? [target.kind === "json" ? "" : `export * from ${quoted(target.url)};`]
      : [
          "const isObject = Object(all) === all;",
          "const namespace = Object.create(isObject ? Object.getPrototypeOf(all) : null, { default: { value: main, enumerable: true } });",
          'for (const key of isObject ? Object.getOwnPropertyNames(all) : []) if (key !== "default")',
          "Object.defineProperty(namespace, key, { get: () => ns[key] === first[key] ? all[key] : ns[key], enumerable: {}.propertyIsEnumerable.call(all, key) });",
          // A tracer replaces a name in the namespace, and the module itself on its exports.
          "const first = { __proto__: null, ...ns };",
          `export const ${NAMESPACE_EXPORT} = ${isCalled ? 'typeof all === "function" ? all : ' : ""}namespace;`,
          // `import()` takes a module with this export for a promise.
          named.includes("then") ? "" : "export const then = (resolve) => resolve(namespace);",
        ]),
  ].join("\n");
}

/** Adds the names that an ES module is not seen to export: types, and the keys of CommonJS behind its `export *`. */
export function moduleFacade(
  url: string,
  hasDefault: boolean,
  missing: string[],
  starred: CommonJsTarget[],
  isAwaited: boolean,
): string {
  const sources = starred.map((target, index) => exportsIn(`star${index}`, target));
  return [
    `import * as ns from ${quoted(url)}; export * from ${quoted(url)};`,
    hasDefault ? `export { default } from ${quoted(url)};` : "",
    ...starred.map((target, index) => importing(`star${index}`, target)),
    ...exporting(missing, (name) => ["ns", ...sources].map((source) => `${source}?.[${name}]`).join(" ?? ")),
    isAwaited
      ? `export const then = (resolve) => resolve(Object.assign(Object.create(null), ${sources.join()}, ns));`
      : "",
  ].join("\n");
}

/** For an import of nothing but types. */
export const emptyFacade = (names: string[]): string => exporting(names, () => "undefined").join("\n");

/** Given CommonJS source, Node runs it with a cut-down `require`. This hands the file to the real loader instead. */
export function commonJsLoader(file: string, names: string[], isMain: boolean): string {
  return [
    `const all = process.getBuiltinModule("node:module")._load(${quoted(file)}, null, ${isMain});`,
    'export default all?.__esModule && "default" in all ? all.default : all;',
    'export { all as "module.exports" };',
    ...exporting(
      names.filter((name) => !/^(default|__esModule|module\.exports)$/.test(name)),
      (name) => `all[${name}]`,
    ),
  ].join("\n");
}

/** An import, so that the variables are there even for a function that a cycle calls early. `main` is the entry. */
export function commonJsVariables(file: string, names: string[], main: string | undefined): string {
  const source = [
    'const Module = process.getBuiltinModule("node:module"), { dirname } = process.getBuiltinModule("node:path");',
    "const make = (id, parent, filename) => Object.assign(new Module(id, parent), { filename, path: dirname(filename), paths: Module._nodeModulePaths(dirname(filename)) });",
    `export const __filename = ${quoted(file)}, __dirname = dirname(__filename);`,
    `export const module = make(${file === main ? '".", null' : "__filename, new Module()"}, __filename), { exports } = module;`,
    file === main
      ? "process.mainModule = module;"
      : main
        ? `process.mainModule ??= make(".", null, ${quoted(main)});`
        : "",
    `const load = (id) => ${COMPILED_MODULES}.require(module, id);`,
    "export const require = Object.assign(load, Module.createRequire(__filename));",
  ];
  return `import { ${names.join(", ")} } from ${quoted(facadeUrl(source.join("\n")))};`;
}
