// It runs as text, at the top of a bundle. It gives the user's files their locations, and loads what lies beside the bundle.

import interop from "../../compile/runtime/interop.ts";
import { isServer, whenNothingIsServed } from "../../compile/runtime/server.ts";

/** From a specifier to the function that loads it. */
type Table = Record<string, (() => unknown) | undefined>;

interface Tables {
  imports: Table;
  requires: Table;
  /** From a kind and a specifier to a path. */
  located: Record<string, string | undefined>;
  /** Of CommonJS. */
  module?: object;
}

const isRelative = (id: string): boolean => id.startsWith("./") || id.startsWith("../");

function notFound(specifier: string, kind: "import" | "require"): never {
  const [noun, code] = kind === "require" ? ["module", "MODULE_NOT_FOUND"] : ["package", "ERR_MODULE_NOT_FOUND"];
  throw Object.assign(new Error(`Cannot find ${noun} '${specifier}'`), { code, requireStack: [] });
}

function setUpZx(options: object): void {
  process.argv.splice(2, 0, process.argv[1] ?? "");
  Object.assign(Reflect.get(globalThis, "$"), options);
}

/** CommonJS may assign to a variable that nothing declares. In a bundle, which is strict code, the global must exist. */
function declareGlobals(names: string[]): void {
  for (const name of names)
    if (!(name in globalThis)) Object.defineProperty(globalThis, name, { writable: true, configurable: true });
}

function keepNames(): void {
  const value = (target: object, name: string): object =>
    Object.defineProperty(target, "name", { value: name, configurable: true });
  Object.defineProperty(globalThis, "__offhandName", { configurable: true, value });
}

/** Node's rule for `require` of an ES module. */
function requiredModule(exported: Record<string, unknown>): unknown {
  if ("module.exports" in exported) return exported["module.exports"];
  if ("default" in exported) return exported;
  const { __esModule: _mark, ...fields } = Object.getOwnPropertyDescriptors(exported);
  return Object.create(null, fields);
}

function hintAtServing(exported: unknown): void {
  if (process.versions.bun || !isServer(exported)) return;
  const hint = "This script's default export has a fetch method, which only Bun serves. To serve it, run it with bun.";
  whenNothingIsServed(() => console.error(hint));
}

/** Paths are relative to the bundle's folder, and the empty one is the bundle. */
export default function runtimeWith(load: NodeJS.Require): object {
  const { createRequire }: typeof import("node:module") = load("node:module");
  const { basename, dirname, posix, resolve }: typeof import("node:path") = load("node:path");
  const { fileURLToPath, pathToFileURL }: typeof import("node:url") = load("node:url");
  const bundle = fileURLToPath(import.meta.url);
  const at = (path: string): string => (path ? resolve(dirname(bundle), path) : bundle);
  const urlAt = (path: string): string => pathToFileURL(at(path)).href;
  const stem = (id: string): string => posix.normalize(id).replace(/(\/index)?(\.[cm]?[jt]sx?|\.json)?$/, "");
  const find = (table: Table, id: string): Table[string] =>
    table[id] ??
    (isRelative(id)
      ? table[Object.keys(table).find((key) => isRelative(key) && stem(key) === stem(id)) ?? id]
      : undefined);
  const requireBy = (table: Table, id: string, otherwise = load): unknown =>
    (find(table, id) ?? (() => otherwise(id)))();
  const paths = load.resolve.paths("-");
  let main: object = { id: ".", filename: bundle, exports: {}, parent: null, paths };

  function describe(path: string, { imports, requires, located, module: own }: Tables): object {
    const [filename, url] = [at(path), urlAt(path)];
    const real = createRequire(filename);
    const from = (id: string): string => (isRelative(id) ? new URL(id, url).href : id);
    const locate = (id: string, options?: NodeJS.RequireResolveOptions): string => {
      const known = located[`require ${id}`];
      return known ? at(known) : real.resolve(id, options);
    };
    if (own && !path) {
      main = own;
      Reflect.set(process, "mainModule", own);
    }
    const ownRequire = Object.assign((id: string) => requireBy(requires, id, real), real, {
      resolve: Object.assign(locate, real.resolve),
      main,
    });
    const ofModule = {
      id: path ? filename : ".",
      filename,
      path: dirname(filename),
      parent: path ? main : null,
      paths,
    };
    const ofBun = {
      path: filename,
      dir: dirname(filename),
      file: basename(filename),
      env: process.env,
      require: ownRequire,
    };
    const meta = {
      ...{ url, filename, dirname: dirname(filename), main: !path },
      resolve(id: string): string {
        const known = located[`import ${id}`];
        return known ? urlAt(known) : import.meta.resolve(from(id));
      },
      ...(process.versions.bun && ofBun),
    };
    return {
      meta,
      module: Object.assign(own ?? (path ? { exports: {} } : main), ofModule, { require: ownRequire, children: [] }),
      /** In the form in which the script names it. */
      child(name: string, given: unknown): unknown {
        const file = name ? resolve(dirname(filename), name) : filename;
        return given instanceof URL
          ? pathToFileURL(file)
          : String(given).startsWith("file:")
            ? pathToFileURL(file).href
            : file;
      },
      main: ownRequire.main,
      require: ownRequire,
      import: (id: string | URL, options?: ImportCallOptions) =>
        find(imports, `${id}`)?.() ?? import(from(`${id}`), options),
    };
  }

  const files = new Map<string, object>();
  const imported = new Map<string, unknown>();
  return {
    ...{
      load,
      interop,
      notFound,
      setUpZx,
      declareGlobals,
      keepNames,
      requireBy,
      requiredModule,
      hintAtServing,
      imported,
    },
    file: (path: string, tables: () => Tables) =>
      files.get(path) ?? files.set(path, describe(path, tables())).get(path),
    require: (path: string) => load(at(path)),
    import: async (path: string) => void imported.set(path, await import(urlAt(path))),
  };
}
