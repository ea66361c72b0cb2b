// Which file an `import` means on Node.

import { createRequire, type ResolveFnOutput } from "node:module";
import { dirname, join, sep } from "node:path";
import { fieldsOf, textOf } from "../../base/data.ts";
import { codeOf } from "../../base/errors.ts";
import { isFile, isPackageFile, madeUpFileIn, realPathOf } from "../../base/paths.ts";
import { pathOf, urlOf } from "../../base/startup/index.ts";
import { viewOf } from "../../cache/paths.ts";
import { importError } from "../../plan/import-error.ts";
import type { Redirect } from "../../plan/plan.ts";
import { findSourceFile, isCompiledFile } from "../../specifier/extensions.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { isFromNodeSearch } from "../node-search.ts";
import { folderOf, importerAt, NOT_HOISTED, route } from "../route.ts";
import type { Session } from "../session.ts";
import type { Calls } from "./chain.ts";
import { learnImport, rememberedImport } from "./known-imports.ts";
import { isUnlisted, leaveRegistryOut } from "./last-resort.ts";
import { PRESERVES_SYMLINKS, requiredThroughOthers } from "./require.ts";
import type { ResolutionCache } from "./resolution-cache.ts";

/** Node runs a file as an ES module only if its name says so. The command starts this one, and the hook swaps it. */
export const ENTRY_STUB = join(__dirname, "entry.mjs");

export type ResolveCall = [specifier: string, parentURL: string | undefined];
export type Resolving<Return = ResolveFnOutput> = Calls<ResolveCall, ResolveFnOutput, Return>;

const isNotFound = (error: unknown): boolean =>
  /^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT|INVALID_MODULE_SPECIFIER|UNSUPPORTED_RESOLVE_REQUEST)$/.test(
    codeOf(error) ?? "",
  );

export function* resolveImport(
  session: Session,
  table: ResolutionCache | undefined,
  specifier: string,
  parentURL: string | undefined,
): Resolving {
  const result = yield* parentURL ? locate(session, table, specifier, parentURL) : locateEntry(session, specifier);
  if (!result.url.startsWith("file:")) return result;
  const path = pathOf(result.url);
  // A dependency's link leads into its own view, and only there are its own dependencies.
  if (viewOf(path))
    return PRESERVES_SYMLINKS ? { ...result, url: urlOf(realPathOf(path)) + new URL(result.url).search } : result;
  // Without a package type, Node 20.17 would refuse an ES module, and later ones would parse it twice.
  return session.files.get(path)?.format === "module" ? { ...result, format: "module" } : result;
}

function* locateEntry(session: Session, specifier: string): Resolving {
  const { script } = session.context;
  const result = yield* locateFile(
    session,
    script && specifier === urlOf(ENTRY_STUB) ? urlOf(script) : specifier,
    undefined,
  );
  if (result.url.startsWith("file:")) session.entry = pathOf(result.url);
  return result;
}

function* locate(session: Session, table: ResolutionCache | undefined, specifier: string, given: string): Resolving {
  const importer = importerAt(session, given);
  const folder = folderOf(session, importer);
  const parentURL = folder === dirname(importer) ? given : urlOf(join(folder, "[eval]"));
  const parsed = parseSpecifier(specifier);
  const isCompiled = isCompiledFile(importer);
  const isPath = parsed.type === "path" || specifier.startsWith("file:");
  if (isPath && given.startsWith("file:") && (isCompiled || !isPackageFile(importer, session.context.script)))
    return yield* locateFile(session, specifier, parentURL);

  const asksOthers = session.hasOtherHooks && !isPath && parsed.type !== "builtin";
  const asked = { specifier, importer, kind: "import" as const };
  const end = asksOthers && isUnlisted(session, asked) ? leaveRegistryOut(asked) : undefined;
  const theirs = asksOthers ? yield* attempt(specifier, parentURL) : undefined;
  end?.();
  if (asksOthers) {
    const isEchoed = parsed.type === "url" && theirs?.url === specifier;
    const file = theirs?.url.startsWith("file:") ? pathOf(theirs.url) : undefined;
    // Then offhand's own inner hook has answered, and a tracer between the two has yet to see the plain name.
    const isOurs = parsed.type === "package" && specifier !== parsed.name + parsed.subpath && viewOf(file ?? "");
    if (theirs && !isEchoed && !isOurs && !(file && isFromNodeSearch(file, folder, specifier, session.context)))
      return theirs;
    // tsx and tsc would have made this import a `require`.
    const aliased = isCompiled && !theirs ? requiredThroughOthers(specifier, importer, session.context) : undefined;
    if (aliased) return yield* locateFile(session, urlOf(aliased), parentURL);
  }
  const resolution = route(session, asked);
  const { file, from, request, otherwise } = resolution ?? {};
  if (file) return yield* locateFile(session, urlOf(file), parentURL);
  if (from && request) return yield* locateInView(table, { from, request }, importer);
  try {
    const result = theirs ?? (yield [specifier, parentURL]);
    return resolution ? result : learnImport(table, specifier, parentURL, result);
  } catch (error) {
    if (!isNotFound(error)) throw error;
    const found = isCompiled && withoutExtension(error);
    if (found) return yield [urlOf(found), parentURL];
    throw otherwise && otherwise !== NOT_HOISTED ? importError(asked, otherwise) : error;
  }
}

function* attempt(specifier: string, parentURL: string | undefined): Resolving<ResolveFnOutput | undefined> {
  try {
    return yield [specifier, parentURL];
  } catch {
    return undefined;
  }
}

/** A path may leave its extension out, say `.js` for `.ts`, or name a folder. */
function* locateFile(session: Session, specifier: string, parentURL: string | undefined): Resolving {
  const theirs = session.hasOtherHooks ? yield* attempt(specifier, parentURL) : undefined;
  if (theirs) return theirs;
  const url = URL.canParse(specifier, parentURL) ? new URL(specifier, parentURL) : undefined;
  const path = url?.protocol === "file:" && !url.host && !/%2f|%5c/i.test(url.pathname) ? pathOf(url) : undefined;
  const found = path && findSourceFile(path, isFile);
  if (!url || !found) return yield [specifier, parentURL];
  const suffix = url.search + url.hash;
  // Node has nothing to add for a file that is ours to load, and may stumble over its package.json.
  if (session.isCompiled(found) && (session.hasUnreadableScope || !(session.hasOtherHooks || PRESERVES_SYMLINKS)))
    return { url: urlOf(session.files.has(found) ? found : realPathOf(found)) + suffix, shortCircuit: true };
  return yield [found === path ? specifier : urlOf(found) + suffix, parentURL];
}

function* locateInView(table: ResolutionCache | undefined, { from, request }: Redirect, importer: string): Resolving {
  const inView = madeUpFileIn(from);
  const viewUrl = urlOf(inView);
  try {
    return rememberedImport(table, request, viewUrl) ?? learnImport(table, request, viewUrl, yield [request, viewUrl]);
  } catch (error) {
    const found = isNotFound(error) && (requiredFromView(from, request) ?? withoutExtension(error));
    if (found) return learnImport(table, request, viewUrl, yield [urlOf(found), viewUrl]);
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
