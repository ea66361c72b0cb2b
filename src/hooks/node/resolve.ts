// `import` on Node. The synchronous hooks and the hooks thread both wrap these functions, which decide everything.

import { createRequire, type LoadFnOutput, type ResolveFnOutput, type ResolveHookContext } from "node:module";
import { dirname, join, sep } from "node:path";
import { fieldsOf, textOf } from "../../base/data.ts";
import { codeOf, errorFrom } from "../../base/errors.ts";
import { pathOf, urlOf } from "../../base/file-urls.ts";
import { isFile, isPackageFile, madeUpFileIn, realPathOf } from "../../base/paths.ts";
import type { LocalFile } from "../../plan/plan.ts";
import { findSourceFile, isCompiledFile } from "../../specifier/extensions.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { folderOf, importError, NOT_HOISTED, route } from "../route.ts";
import type { Session } from "../session.ts";
import { learnImport, rememberedImport } from "./known-imports.ts";
import type { ResolutionCache } from "./resolution-cache.ts";

/** Node runs a file as an ES module only if its name says so. The command starts this one, and the hook swaps it. */
export const ENTRY_STUB = join(__dirname, "entry.mjs");

/** What to ask the next resolver, and what to make of its resolution. */
export interface Attempt {
  /** Set where there is no need to ask. */
  known?: ResolveFnOutput;
  specifier: string;
  parentURL: string | undefined;
  /** Gives a URL to try instead, or throws. */
  recover(error: unknown): string;
  finish(result: ResolveFnOutput): ResolveFnOutput;
}

const isNotFound = (error: unknown): boolean =>
  /^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT|INVALID_MODULE_SPECIFIER|UNSUPPORTED_RESOLVE_REQUEST)$/.test(
    codeOf(error) ?? "",
  );

function rethrow(error: unknown): never {
  throw error;
}

export function planImport(
  session: Session,
  table: ResolutionCache | undefined,
  specifier: string,
  { parentURL, importAttributes }: ResolveHookContext,
): Attempt {
  const attempt = attemptFor(session, table, specifier, parentURL);
  // TypeScript is written for bundlers, which need no attribute on a JSON import.
  if (attempt.specifier.endsWith(".json") && !importAttributes?.type && isCompiledFile(parentURL ?? "")) {
    const { finish } = attempt;
    const asJson = (result: ResolveFnOutput): ResolveFnOutput => ({
      ...finish(result),
      importAttributes: { type: "json" },
    });
    return { ...attempt, known: undefined, finish: asJson };
  }
  if (session.hasUnreadableScope && /^(\.\.?\/|\/|file:)/.test(attempt.specifier)) {
    const url = new URL(attempt.specifier, attempt.parentURL);
    const path = realPathOf(pathOf(url));
    const local = isFile(path) && !isPackageFile(path, session.context.script) ? session.file(path) : undefined;
    if (local?.hasUnreadableScope)
      attempt.known = { url: urlOf(path) + url.search + url.hash, format: "module", shortCircuit: true };
  }
  return attempt;
}

function attemptFor(
  session: Session,
  table: ResolutionCache | undefined,
  specifier: string,
  parentURL: string | undefined,
): Attempt {
  const { script, cwd } = session.context;
  const finish = (result: ResolveFnOutput): ResolveFnOutput => withFormat(session, result);
  const attempt: Attempt = { specifier, parentURL, recover: rethrow, finish };
  if (!parentURL) return script && specifier === urlOf(ENTRY_STUB) ? { ...attempt, specifier: urlOf(script) } : attempt;

  const isInFile = parentURL.startsWith("file:") && !parentURL.endsWith("/");
  const importer = isInFile
    ? pathOf(parentURL)
    : parentURL.startsWith("file:")
      ? join(pathOf(parentURL), "[eval]")
      : join(cwd, "[eval]");
  const folder = folderOf(session, importer);
  if (folder !== dirname(importer)) attempt.parentURL = urlOf(join(folder, "[eval]"));
  if (
    parseSpecifier(specifier).type === "path" &&
    isInFile &&
    (isCompiledFile(importer) || !isPackageFile(importer, script))
  ) {
    return { ...attempt, specifier: sourceUrl(specifier, attempt.parentURL) ?? specifier };
  }
  const asked = { specifier, importer, kind: "import" as const };
  const resolution = route(session, asked);
  if (!resolution) return { ...attempt, finish: (result) => finish(learnImport(table, specifier, parentURL, result)) };
  const { file, from, request, otherwise } = resolution;
  if (file) return { ...attempt, specifier: urlOf(file) };
  if (from && request) {
    const inView = madeUpFileIn(from);
    const viewUrl = urlOf(inView);
    const recover = (error: unknown): string => {
      const found = isNotFound(error) ? withoutExtension(from, request) : undefined;
      if (found) return urlOf(found);
      // The `exports` of a workspace's package may say `.js` for `.ts`.
      const source = sourceUrl(textOf(fieldsOf(error).url) ?? "", undefined);
      if (source) return source;
      // Node's own message would name the view as the importer.
      for (const key of ["message", "stack"] as const) {
        if (error instanceof Error) error[key] = error[key]?.replace(inView, () => importer) ?? "";
      }
      throw error;
    };
    const learn = (result: ResolveFnOutput): ResolveFnOutput => finish(learnImport(table, request, viewUrl, result));
    return {
      known: rememberedImport(table, request, viewUrl),
      specifier: request,
      parentURL: viewUrl,
      recover,
      finish: learn,
    };
  }
  if (!otherwise || otherwise === NOT_HOISTED) return attempt;
  return { ...attempt, recover: (error) => rethrow(isNotFound(error) ? importError(asked, otherwise) : error) };
}

/** Where a path leaves its extension out, says `.js` for `.ts`, or names a folder. */
function sourceUrl(specifier: string, parentURL: string | undefined): string | undefined {
  try {
    const url = new URL(specifier, parentURL);
    const path = pathOf(url);
    const found = findSourceFile(path, isFile);
    return found && found !== path ? urlOf(found) + url.search + url.hash : undefined;
  } catch {
    return undefined;
  }
}

/** A package without `exports` is written for `require`'s rules, as in `lodash/fp`. */
export function withoutExtension(from: string, request: string): string | undefined {
  try {
    return createRequire(madeUpFileIn(from)).resolve(`.${sep}${join("node_modules", request)}`);
  } catch {
    const found = findSourceFile(join(from, "node_modules", request), isFile);
    return found && realPathOf(found);
  }
}

/** What the plan says of one of the user's files. */
const localFileAt = (session: Session, url: string): LocalFile | undefined =>
  url.startsWith("file:") && !url.includes("/.views-v") ? session.files.get(pathOf(url)) : undefined;

function withFormat(session: Session, result: ResolveFnOutput): ResolveFnOutput {
  const local = localFileAt(session, result.url);
  return local?.format && local.code === undefined ? { ...result, format: local.format } : result;
}

/** Whether `loadOwn` may have something for a URL. */
export function isOwn(session: Session, url: string): boolean {
  if (!url.startsWith("file:")) return false;
  if (isCompiledFile(url.replace(/[?#].*/s, ""))) return true;
  const local = localFileAt(session, url);
  return local?.code !== undefined || local?.failure !== undefined;
}

export function loadOwn(session: Session, url: string): LoadFnOutput | undefined {
  const path = pathOf(url);
  const { failure, code, format, exports = [] } = session.file(path);
  if (failure) throw errorFrom(failure);
  if (code === undefined) return undefined;
  const source = format === "module" ? code : facadeFor(path, exports, path === session.context.script);
  return { format: "module", source, shortCircuit: true };
}

/** Given CommonJS source, Node runs it with a cut-down `require`. This hands it to the real loader instead. */
function facadeFor(path: string, names: string[], isMain: boolean): string {
  const named = names.filter((name) => name !== "default" && name !== "__esModule");
  return [
    'import Module from "node:module";',
    `const all = Module._load(${JSON.stringify(path)}, null, ${isMain} || process.argv[1] === ${JSON.stringify(path)});`,
    'export default all?.__esModule && "default" in all ? all.default : all;',
    ...named.map(
      (name, index) =>
        `const n${index} = all[${JSON.stringify(name)}]; export { n${index} as ${JSON.stringify(name)} };`,
    ),
  ].join("\n");
}

/** Whether another loader in the chain has compiled a file already. */
export const isCompiledByOther = (result: LoadFnOutput | undefined): result is LoadFnOutput =>
  /^(module|commonjs)$/.test(result?.format ?? "");
