// `require` on Node. No hook sees `require.resolve` on every Node, nor the paths that it is given.
// https://github.com/nodejs/node/issues/62692 is fixed, but only for the former, so no release lets this go yet.

import type { Module } from "node:module";
import { dirname, join, resolve } from "node:path";
import { codeOf } from "../../base/errors.ts";
import { isFile, madeUpFileIn, realPathOf } from "../../base/paths.ts";
import { PRESERVES_SYMLINKS } from "../../base/runtime/flags.ts";
import { viewOf } from "../../cache/paths.ts";
import { type Import, importError } from "../../plan/import-error.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import { fileOfImport, findSourceFile } from "../../specifier/files.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { callingFiles } from "../call-stack.ts";
import { lookedAtFor } from "../children/watch.ts";
import { withHint } from "../hints.ts";
import { isFromNodeSearch, whyForeign } from "../node-search.ts";
import { folderOf, NOT_HOISTED, route, routeThroughPaths } from "../route.ts";
import type { Session } from "../session.ts";
import type { HookState } from "../state.ts";
import { hookExtensions } from "./extensions.ts";
import { internals, moduleAt, type Resolve } from "./internals.ts";
import { isUnlisted } from "./last-resort.ts";
import { leavesItOpen } from "./not-found.ts";
import { exportedForImport, isNotExported } from "./other-conditions.ts";

const moduleIn = (folder: string): Module => moduleAt(madeUpFileIn(folder));

/** A workspace's package may leave out `.ts`, or say `.js` for it. */
function orSource(attempt: () => string, path: string): string {
  try {
    return attempt();
  } catch (error) {
    const found = codeOf(error) === "ERR_PACKAGE_PATH_NOT_EXPORTED" ? undefined : findSourceFile(path, isFile);
    if (found) return realPathOf(found);
    throw error;
  }
}

/** For plain JavaScript, Node goes first: that is quicker, and other compilers may have taught it more extensions. */
function resolvePath(
  native: Resolve,
  itself: () => string,
  asked: Import,
  folders: string[],
  parent: Parameters<Resolve>[1],
): string {
  const find = (): string | undefined => folders.map((folder) => fileOfImport({ ...asked, folder })).find(Boolean);
  const meant = isCompiledFile(asked.importer) && find();
  try {
    return meant ? native(meant, parent) : itself();
  } catch (error) {
    const found = meant || find();
    if (found) return realPathOf(found);
    throw error;
  }
}

function resolveRequire(
  { session, lastResort }: HookState,
  native: Resolve,
  isWrapped: boolean,
  importer: string,
  ...[request, parent, isMain, options]: Parameters<Resolve>
): string {
  const from = folderOf(session, importer);
  const itself = (): string => native(request, from === dirname(importer) ? parent : moduleIn(from), isMain, options);
  const { type } = parseSpecifier(request);
  const isInView = viewOf(importer) !== undefined;
  if (type === "builtin" || (type === "path" && isInView)) return itself();
  if (type === "path") {
    const folders = options?.paths?.map((path) => resolve(path)) ?? [from];
    const asked = { specifier: request, importer, kind: "require" as const };
    session.watch?.(lookedAtFor({ ...asked, folder: from }));
    return resolvePath(native, itself, asked, folders, parent);
  }

  let found: string | undefined;
  let failure: unknown;
  try {
    found = itself();
    // Whoever else supplies a name comes first. Where Node's own search ranks is for the plan to say.
    if (isInView && viewOf(found) && session.unlinked.size === 0) return found;
    const isForeign = options?.paths?.some((path) => whyForeign(resolve(path), request, session.context));
    if (isForeign) found = undefined;
    else if (options?.paths || !isFromNodeSearch(found, from, request, session.context)) return found;
  } catch (error) {
    if (!leavesItOpen(error) && !(error instanceof SyntaxError)) throw error;
    failure = error;
  }
  const asked = { specifier: request, importer, kind: "require" as const };
  if (failure && lastResort.isRegistryLeftOut(asked)) throw failure;
  const mayBeTheirs = failure !== undefined && isWrapped && isUnlisted(session, asked);
  const theirs =
    mayBeTheirs &&
    lastResort.withoutRegistry(asked, () => internals._resolveFilename(request, parent, isMain, options));
  if (theirs) return theirs;
  const {
    file,
    from: view,
    request: inView,
    otherwise,
  } = (options?.paths ? routeThroughPaths(session, asked, options.paths) : route(session, asked)) ?? {};
  if (file) return realPathOf(file);
  if (view && inView) return orSource(() => native(inView, moduleIn(view), isMain), join(view, "node_modules", inView));
  if (found) return found;
  throw otherwise && otherwise !== NOT_HOISTED && codeOf(failure) === "MODULE_NOT_FOUND"
    ? withHint(failure as Error, otherwise)
    : (failure ?? importError(asked, NOT_HOISTED));
}

/** For a `require` that was written as an import. Throws for any other. */
function inPlaceOfImport(session: Session, specifier: string, importer: string, error: unknown): string {
  const { statements = [] } = session.compiler.last(importer)?.facts ?? {};
  if (!isNotExported(error) || !statements.some((statement) => statement.specifier === specifier)) throw error;
  const { from = folderOf(session, importer), request = specifier } =
    route(session, { specifier, importer, kind: "require" }) ?? {};
  const found = exportedForImport(request, from, session.context.conditions);
  if (!found) throw error;
  return found;
}

/** After an import has failed, Node tries it as a `require`, only to word its error. That must install nothing. */
const isForErrorMessage = (parent: Module | null | undefined): boolean =>
  parent?.filename === null && callingFiles().includes("node:internal/modules/esm/resolve");

export function hookRequire(state: HookState, hasLoadHook: boolean): void {
  const native = state.resolveBeneath;
  state.modules.expose();
  const ownResolve: Resolve = (request, parent, isMain, options) => {
    const hasValidPaths =
      options?.paths === undefined ||
      (Array.isArray(options.paths) && options.paths.every((path) => typeof path === "string"));
    if (typeof request !== "string" || isMain || !hasValidPaths || isForErrorMessage(parent))
      return native(request, parent, isMain, options);
    const importer = parent?.filename ?? join(state.session.context.cwd, "[eval]");
    // Packages make up parents with paths of their own, which the folder alone would not tell.
    const table =
      options?.paths || parent?.id !== importer || parent.loaded ? undefined : state.strategy.remembered("require");
    const known = table?.covers(importer) ? table.get(importer, request) : undefined;
    if (known) return known;
    let isNative = true;
    const watched: Resolve = (...args) => {
      isNative &&= args[1] === parent;
      return native(...args);
    };
    const isWrapped = internals._resolveFilename !== ownResolve;
    let found: string;
    try {
      found = resolveRequire(state, watched, isWrapped, importer, request, parent, isMain, options);
    } catch (error) {
      return inPlaceOfImport(state.session, request, importer, error);
    }
    const file = PRESERVES_SYMLINKS && viewOf(found) ? realPathOf(found) : found;
    // What is hoisted depends on the script, and the table is shared by all with the same graph.
    if (isNative && table?.covers(importer)) table.set(importer, request, file);
    return file;
  };
  internals._resolveFilename = ownResolve;
  // Node reads the package.json above a .js file before it calls a load hook.
  if (!hasLoadHook || state.session.hasUnreadableScope) hookExtensions(state);
}
