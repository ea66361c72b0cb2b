// Bun's plugin. Every bare specifier gets its resolution here, so that Bun's own auto-install never sees one.

import { createRequire, Module } from "node:module";
import { dirname, extname, join, resolve } from "node:path";
import { fieldsOf, textsOf } from "../../base/data.ts";
import { codeOf, OffhandError } from "../../base/errors.ts";
import { isPackageFile, madeUpFileIn } from "../../base/paths.ts";
import { isAtLeast, OLDEST_BUN } from "../../base/runtime/version.ts";
import { readText } from "../../base/text.ts";
import { type Import, importError } from "../../plan/import-error.ts";
import { fileOfImport } from "../../specifier/files.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import { lookedAtFor } from "../children/watch.ts";
import { withHint } from "../hints.ts";
import { internals } from "../node/internals.ts";
import { isInstalledAbove, whyForeign } from "../node-search.ts";
import { folderOf, NOT_HOISTED, route, routeThroughPaths } from "../route.ts";
import type { HookState } from "../state.ts";
import {
  type Builder,
  exactly,
  moveOnDynamicImports,
  type ResolveArguments,
  type Resolved,
  registerLast,
} from "./other-plugins.ts";

declare const Bun: {
  plugin(plugin: { name: string; setup(builder: Builder): void }): void;
  resolveSync(specifier: string, folder: string): string;
};

export function checkBunVersion(): void {
  const version = process.versions.bun ?? "";
  if (isAtLeast(version, OLDEST_BUN)) return;
  const problem = `Bun ${version} does not show plugins every import, and offhand needs Bun ${OLDEST_BUN.join(".")} or later`;
  throw new OffhandError(
    "not-allowed",
    problem,
    "Run `bun upgrade`, or start the script with `offhand --bun`, which fetches a Bun that fits.",
  );
}

/** Bun's own resolver, which calls the plugin again. */
export function resolveInBun(
  state: Pick<HookState, "isResolvingInBun">,
  request: string,
  folder: string,
  kind: ImportKind,
): string {
  state.isResolvingInBun = true;
  try {
    if (kind === "import") return Bun.resolveSync(request, folder);
    return createRequire(madeUpFileIn(folder)).resolve(request);
  } finally {
    state.isResolvingInBun = false;
  }
}

/** Bun's own message would say that the whole package is missing, and name the view as the importer. */
function resolveInView(state: HookState, { specifier, importer, kind }: Import, request: string, view: string): string {
  try {
    return resolveInBun(state, request, view, kind);
  } catch (error) {
    if (!/MODULE_NOT_FOUND$/.test(codeOf(error) ?? "")) throw error;
    const message = `Cannot ${kind} "${specifier}" from ${importer}: the package has no such file, or does not export it`;
    throw Object.assign(new Error(message), { code: codeOf(error), stack: `Error: ${message}` });
  }
}

export function hookBun(state: HookState): void {
  const { context, plans } = state.session;
  const hasOwnResolver = plans[0]?.hasOwnResolver;
  let paths: string[] | undefined;
  let moveToEnd = (): void => {};
  const onResolve = (specifier: string, args: ResolveArguments): Resolved => {
    if (state.isResolvingInBun) return undefined;
    const { session } = state;
    const importer = args.importer || join(session.context.cwd, "[eval]");
    const kind = args.kind?.startsWith("require") ? "require" : "import";
    const asked = { specifier, importer, kind } as const;
    const resolution = paths ? routeThroughPaths(session, asked, paths) : route(session, asked);
    // In a node_modules folder Bun installs nothing by itself, and packages match the words of its error.
    if (resolution?.otherwise === NOT_HOISTED && isPackageFile(importer, undefined)) return undefined;
    if (resolution?.otherwise && kind === "require") {
      const error = Object.assign(new Error(`Cannot find module '${specifier}'\nRequire stack:\n- ${importer}`), {
        code: "MODULE_NOT_FOUND",
        requireStack: [importer],
      });
      throw resolution.otherwise === NOT_HOISTED ? error : withHint(error, resolution.otherwise);
    }
    if (!resolution && importer !== session.context.script) return undefined;
    if (resolution?.otherwise) throw importError(asked, resolution.otherwise);
    const folder = folderOf(session, importer);
    let path = resolution?.file;
    if (resolution?.from && resolution.request) path = resolveInView(state, asked, resolution.request, resolution.from);
    else if (folder !== dirname(importer) && parseSpecifier(specifier).type === "path")
      path = fileOfImport({ ...asked, folder });
    else if (folder !== dirname(importer) && resolution) path ??= resolveInBun(state, specifier, folder, kind);
    return path ? { path, namespace: "file" } : undefined;
  };
  Bun.plugin({
    name: "offhand",
    setup(builder) {
      // Each call costs, and only a script that came as text needs help with its relative paths.
      const filter = state.session.context.copiedFrom === "text" ? /^[^/]/ : /^[^./]/;
      if (hasOwnResolver) moveOnDynamicImports(builder, context.script, () => moveToEnd());
      moveToEnd = registerLast(builder, filter, (args) => onResolve(args.path, args));
      if (state.session.watch)
        builder.onResolve({ filter: /^[./]/ }, ({ path: specifier, importer }) => {
          const { session } = state;
          return void session.watch?.(
            lookedAtFor({ specifier, importer, kind: "require", folder: folderOf(session, importer) }),
          );
        });
      // By now all preloads have run.
      if (context.script) builder.onResolve({ filter: exactly(context.script) }, () => void moveToEnd());
      // A filter does not see a prefix: https://github.com/oven-sh/bun/pull/36402. This can go from the release that has that.
      for (const namespace of ["npm", "jsr"])
        builder.onResolve({ filter: /./, namespace }, (args) => onResolve(`${namespace}:${args.path}`, args));
      builder.onResolve({ filter: /^worker_threads$/, namespace: "node" }, ({ path }) => void state.onResolve?.(path));
      for (const [file, { needsCompiling }] of state.session.files) {
        if (!needsCompiling) continue;
        const loader = /^\.[cm]?([jt]sx?)$/.exec(extname(file))?.[1] ?? "ts";
        builder.onLoad({ filter: exactly(file) }, () => ({ contents: readText(file), loader }));
      }
    },
  });
  // A plugin is not told the paths that `require.resolve` is given.
  const resolveFilename = internals._resolveFilename;
  internals._resolveFilename = (...args) => {
    // Bun checks this only while the function is its own.
    if (typeof args[0] !== "string")
      throw Object.assign(new TypeError('The "id" argument must be of type string'), { code: "ERR_INVALID_ARG_TYPE" });
    if (hasOwnResolver && !isPackageFile(String(fieldsOf(args[1]).filename), context.script)) moveToEnd();
    const given = fieldsOf(args[3]).paths;
    if (!Array.isArray(given)) return resolveFilename.apply(Module, args);
    state.isResolvingInBun = true;
    try {
      const folders = textsOf(given).map((path) => resolve(path));
      const parsed = parseSpecifier(String(args[0]));
      // Where no node_modules has it, Bun's own auto-install would.
      state.isResolvingInBun =
        parsed.type !== "package" ||
        folders.some((folder) => isInstalledAbove(folder, parsed.name) && !whyForeign(folder, parsed.name, context));
      paths = folders;
      return resolveFilename.apply(Module, args);
    } finally {
      state.isResolvingInBun = false;
      paths = undefined;
    }
  };
}
