// The code at the top of a bundle. It gives the user's files their locations, and loads what lies beside the bundle.
import { Script } from "node:vm";
import { esbuild } from "./esbuild.ts";

export const RUNTIME = "__offhand";

/** Paths are relative to the bundle's folder. A table maps specifiers to functions that load them. */
export const RUNTIME_SOURCE = `import { createRequire as __offhand_createRequire } from "node:module";
const require = __offhand_createRequire(import.meta.url);
const ${RUNTIME} = (() => {
  const { basename, dirname, posix, resolve } = require("node:path");
  const { fileURLToPath, pathToFileURL } = require("node:url");
  const bundle = fileURLToPath(import.meta.url);
  const at = (path) => (path ? resolve(dirname(bundle), path) : bundle);
  const urlAt = (path) => pathToFileURL(at(path)).href;
  const isRelative = (id) => /^\\.\\.?\\//.test(id);
  const stem = (id) => posix.normalize(id).replace(/(\\/index)?(\\.[cm]?[jt]sx?|\\.json)?$/, "");
  const find = (table, id) =>
    table[id] ?? (isRelative(id) ? table[Object.keys(table).find((key) => isRelative(key) && stem(key) === stem(id))] : undefined);
  const requireBy = (table, id, otherwise = require) => (find(table, id) ?? (() => otherwise(id)))();
  const files = new Map();
  const main = { id: ".", filename: bundle, exports: {}, parent: null, paths: require.resolve.paths("-") };
  function describe(path, { imports, requires, located, module: own }) {
    const [filename, url] = [at(path), urlAt(path)];
    const real = __offhand_createRequire(filename);
    const from = (id) => (isRelative(id) ? new URL(id, url).href : id);
    const module = path ? { id: filename, filename, exports: {}, parent: main, paths: main.paths } : main;
    const meta = { url, filename, dirname: dirname(filename), main: !path };
    meta.resolve = (id) => (located["import " + id] ? urlAt(located["import " + id]) : import.meta.resolve(from(id)));
    const locate = (id, options) => (located["require " + id] ? at(located["require " + id]) : real.resolve(id, options));
    const load = Object.assign((id) => requireBy(requires, id, real), real, { resolve: Object.assign(locate, real.resolve), main });
    if (process.versions.bun) Object.assign(meta, { path: filename, dir: meta.dirname, file: basename(filename), env: process.env, require: load });
    if (own && !path) load.main = Object.assign(own, { filename });
    return { meta, module, main: load.main, require: load, import: (id, options) => find(imports, id)?.() ?? import(from(id), options) };
  }
  const imported = new Map();
  return {
    requireBy,
    file: (path, tables) => files.get(path) ?? files.set(path, describe(path, tables())).get(path),
    require: (path) => require(at(path)),
    import: async (path) => void imported.set(path, await import(urlAt(path))),
    imported,
  };
})();
`;

export const tableOf = (entries: [key: string, value: string][]): string =>
  `{ __proto__: null, ${entries.map(([key, value]) => `${JSON.stringify(key)}: ${value}`).join(", ")} }`;

function isVariableName(name: string): boolean {
  try {
    return Boolean(new Script(`"use strict"; async () => { let ${name}; }`));
  } catch {
    return false;
  }
}

/** CommonJS may assign to a variable that nothing declares. In a bundle, which is strict code, the global must exist. */
export async function declareImplicitGlobals(code: string): Promise<string> {
  const assigned = (name: string): RegExp =>
    new RegExp(String.raw`(?<![\w$.])(${name})(?= ?=[^=>]|(?<=for ?\([\w$]+) (?:in|of)\b)`, "g");
  const candidates = [...new Set(code.match(assigned("[a-zA-Z_$][\\w$]*")))].filter(isVariableName);
  const prefix = "__offhand_free_";
  const define = Object.fromEntries(candidates.map((name) => [name, prefix + name]));
  const { code: marked } = await esbuild().transform(code, { define, logLevel: "silent" });
  const names = [...new Set(marked.match(assigned(`${prefix}[\\w$]+`)))].map((name) => name.slice(prefix.length));
  return names.length === 0
    ? ""
    : `for (const name of ${JSON.stringify(names)}) if (!(name in globalThis)) Object.defineProperty(globalThis, name, { writable: true, configurable: true });\n`;
}
