// The code at the top of a bundle. It gives the user's files their locations, and loads what lies beside the bundle.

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
