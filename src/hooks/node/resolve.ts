// Which file an `import` means on Node.

import { createRequire, type ResolveFnOutput } from "node:module";
import { dirname, join, sep } from "node:path";
import { fieldsOf, textOf } from "../../base/data.ts";
import { isFile, isPackageFile, madeUpFileIn, realPathOf } from "../../base/paths.ts";
import { PRESERVES_SYMLINKS } from "../../base/runtime/flags.ts";
import { pathOf, urlOf } from "../../base/startup/index.ts";
import { viewOf } from "../../cache/paths.ts";
import { importError } from "../../plan/import-error.ts";
import type { Redirect, Resolution } from "../../plan/plan.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import { fileOfImport, findSourceFile, isPathImport, pathOfImport } from "../../specifier/files.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { lookedAtFor } from "../children/watch.ts";
import { folderOf, importerAt, NOT_HOISTED, route } from "../route.ts";
import type { HookState } from "../state.ts";
import type { Resolving } from "./chain.ts";
import { isNotFound } from "./not-found.ts";
import { exportedForRequire, isNotExported } from "./other-conditions.ts";
import type { ResolutionCache } from "./resolution-cache.ts";

/** Node runs a file as an ES module only if its name says so. offhand starts this one, and the hook swaps it. */
export const ENTRY_STUB = join(__dirname, "entry.mjs");

export function* resolveImport(state: HookState, specifier: string, parentURL: string | undefined): Resolving {
  const result = yield* parentURL ? locate(state, specifier, parentURL) : locateEntry(state, specifier);
  if (!result.url.startsWith("file:")) return result;
  const path = pathOf(result.url);
  // A dependency's link leads into its own view, and only there are its own dependencies.
  if (viewOf(path))
    return PRESERVES_SYMLINKS ? { ...result, url: urlOf(realPathOf(path)) + new URL(result.url).search } : result;
  // Without a package type, Node 20.17 would refuse an ES module, and later ones would parse it twice.
  return state.session.files.get(path)?.format === "module" ? { ...result, format: "module" } : result;
}

function* locateEntry(state: HookState, specifier: string): Resolving {
  const { entry } = state.session;
  const result = yield* locateFile(
    state,
    entry && specifier === urlOf(ENTRY_STUB) ? urlOf(entry) : specifier,
    undefined,
  );
  if (result.url.startsWith("file:")) state.session.entry = pathOf(result.url);
  return result;
}

function* locate(state: HookState, specifier: string, given: string): Resolving {
  const { session, strategy } = state;
  const importer = importerAt(session, given);
  const folder = folderOf(session, importer);
  const parentURL = folder === dirname(importer) ? given : urlOf(join(folder, "[eval]"));
  const isCompiled = isCompiledFile(importer);
  const isPath = isPathImport(specifier);
  if (isPath && given.startsWith("file:") && (isCompiled || !isPackageFile(importer, session.context.script)))
    return yield* locateFile(state, specifier, parentURL);

  const asked = { specifier, importer, kind: "import" as const };
  const isName = !isPath && parseSpecifier(specifier).type !== "builtin";
  const theirs = isName ? yield* strategy.askAboutName(asked, parentURL) : {};
  if (theirs.result) return theirs.result;
  const resolution = theirs.file ? { file: theirs.file } : route(session, asked);
  const { file, from, request, otherwise }: Resolution = resolution ?? {};
  if (file) return yield* locateFile(state, urlOf(file), parentURL);
  try {
    if (from && request) return yield* locateInView(strategy.remembered("import"), { from, request }, importer);
    if (theirs.error) throw theirs.error;
    const result = theirs.fallback ?? (yield [specifier, parentURL]);
    if (!resolution) strategy.remembered("import")?.learnImport(specifier, parentURL, result);
    return result;
  } catch (error) {
    const found =
      isCompiled &&
      (isNotExported(error)
        ? exportedForRequire(request ?? specifier, from ?? folder, state.resolveBeneath)
        : isNotFound(error) && withoutExtension(error));
    if (found) return yield [urlOf(found), parentURL];
    throw isNotFound(error) && otherwise && otherwise !== NOT_HOISTED ? importError(asked, otherwise) : error;
  }
}

function* locateFile({ session, strategy }: HookState, specifier: string, parentURL: string | undefined): Resolving {
  const { result, error } = yield* strategy.askAboutPath(specifier, parentURL);
  if (result) return result;
  const importer = importerAt(session, parentURL ?? "");
  const asked = { specifier, importer, folder: dirname(importer), kind: "import" as const };
  const found = fileOfImport(asked);
  session.watch?.(lookedAtFor(asked));
  if (!found && error) throw error;
  if (!found) return yield [specifier, parentURL];
  const { search, hash } = new URL(specifier, "file:///");
  // Node has nothing to add for a file that is ours to load, and may stumble over its package.json.
  if (session.isCompiled(found) && (session.hasUnreadableScope || (strategy.takesShortcuts && !PRESERVES_SYMLINKS)))
    return { url: urlOf(session.files.has(found) ? found : realPathOf(found)) + search + hash, shortCircuit: true };
  return yield [found === pathOfImport(asked) ? specifier : urlOf(found) + search + hash, parentURL];
}

function* locateInView(table: ResolutionCache | undefined, { from, request }: Redirect, importer: string): Resolving {
  const inView = madeUpFileIn(from);
  const viewUrl = urlOf(inView);
  const learnt = (result: ResolveFnOutput): ResolveFnOutput => {
    table?.learnImport(request, viewUrl, result);
    return result;
  };
  try {
    return table?.recallImport(request, viewUrl) ?? learnt(yield [request, viewUrl]);
  } catch (error) {
    const found = isNotFound(error) && (requiredFromView(from, request) ?? withoutExtension(error));
    if (found) return learnt(yield [urlOf(found), viewUrl]);
    // Node's own message would name the view as the importer.
    for (const key of ["message", "stack"] as const) {
      if (error instanceof Error) error[key] = error[key]?.replace(inView, () => importer) ?? "";
    }
    throw error;
  }
}

/** Node's error names the place where it looked. A workspace's `exports` may say `.js` for `.ts` too. */
function withoutExtension(error: unknown): string | undefined {
  const url = textOf(fieldsOf(error).url);
  return url?.startsWith("file:") ? findSourceFile(pathOf(url), isFile) : undefined;
}

/** A package without `exports` is written for `require`'s rules, as in `lodash/fp`. */
export function requiredFromView(from: string, request: string): string | undefined {
  try {
    return createRequire(madeUpFileIn(from)).resolve(`.${sep}${join("node_modules", request)}`);
  } catch {
    const found = findSourceFile(join(from, "node_modules", request), isFile);
    return found && realPathOf(found);
  }
}
