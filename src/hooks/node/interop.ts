// TypeScript is written for compilers that turn each import into a property read. Node links by name, and refuses one
// that it cannot see. So where that could happen, a compiled file's import resolves to a facade.

import { readFileSync } from "node:fs";
import type { ResolveFnOutput } from "node:module";
import { join } from "node:path";
import { fieldsOf, own } from "../../base/data.ts";
import { codeOf } from "../../base/errors.ts";
import { isFile } from "../../base/paths.ts";
import { hasModuleMocks } from "../../base/runtime/flags.ts";
import { pathOf } from "../../base/startup/index.ts";
import type { Bindings, CompiledModule, Exports } from "../../compile/model.ts";
import type { Session } from "../session.ts";
import { isLeftToRequire } from "./extensions.ts";
import { type CommonJsTarget, commonJsFacade, emptyFacade, facadeUrl, moduleFacade } from "./facades.ts";
import { type Resolving, resolveImport } from "./resolve.ts";

const MAY_BE_MODULE = /(?:^|[;}\n])\s*(?:import\s*[\w{*"']|export\s*[\w{*])|\bimport\.meta\b/;
const NO_BINDINGS: Bindings = { names: [], maybeTypes: [], defaultMembers: [] };

/** What each facade imports, so that no hook is asked about it twice. */
const targets = new Map<string, ResolveFnOutput>();
const kinds = new Map<string, CommonJsTarget["kind"] | "module">();
const surveyed = new Map<string, AllExports>();

export const targetOfFacade = (url: string): ResolveFnOutput | undefined => targets.get(url);

/** Nothing where it is not ours to compile, or fails to: the load will tell. */
function compiledAt(session: Session, url: string | undefined): CompiledModule | undefined {
  try {
    const file = url?.startsWith("file:") ? pathOf(url) : undefined;
    return file && session.isCompiled(file) ? (session.compiler.last(file) ?? session.compile(file)) : undefined;
  } catch {
    return undefined;
  }
}

function exportsOfPlain({ compiler }: Session, url: string): Exports | undefined {
  try {
    const text = readFileSync(pathOf(url), "utf8");
    return MAY_BE_MODULE.test(text) ? compiler.tools.exportsOfModule(text) : undefined;
  } catch {
    return { names: [], stars: [] };
  }
}

function kindOf(session: Session, { url, format }: ResolveFnOutput): CommonJsTarget["kind"] | "module" {
  if (!url.startsWith("file:")) return "module";
  const compiled = compiledAt(session, url);
  if (compiled) return compiled.format === "commonjs" || isLeftToRequire(session, pathOf(url)) ? "compiled" : "module";
  if (format === "json" || format === "commonjs") return format;
  if (format || !/\.(c?js|json)($|[?#])/.test(url)) return "module";
  // Without a package type, Node leaves the format open until it has the source.
  if (!kinds.has(url))
    kinds.set(url, /\.json($|[?#])/.test(url) ? "json" : exportsOfPlain(session, url) ? "module" : "commonjs");
  return kinds.get(url) ?? "module";
}

interface AllExports {
  names: Set<string>;
  starred: CommonJsTarget[];
}

/** Follows `export *`. Reading plain JavaScript takes the lexer, so that is done only where asked. */
function* allExportsOf(session: Session, start: string, readsPlain: boolean): Resolving<AllExports> {
  const known = surveyed.get(`${readsPlain} ${start}`);
  if (known) return known;
  const all: AllExports = { names: new Set(), starred: [] };
  const urls = new Set([start]);
  for (const url of urls) {
    const { names = [], stars = [] } =
      compiledAt(session, url)?.exports ?? (readsPlain ? exportsOfPlain(session, url) : undefined) ?? {};
    for (const name of names) if (name !== "default" || url === start) all.names.add(name);
    for (const specifier of stars) {
      try {
        const result = yield* resolveImport(session, undefined, specifier, url);
        const kind = kindOf(session, result);
        targets.set(result.url, result);
        if (kind === "module") urls.add(result.url);
        else all.starred.push({ url: result.url, kind });
      } catch {
        // The import itself fails in the same way.
      }
    }
  }
  surveyed.set(`${readsPlain} ${start}`, all);
  return all;
}

/** Without `bindings`, the import is dynamic. */
function* facadeForModule(
  session: Session,
  url: string,
  bindings: Bindings | undefined,
): Resolving<string | undefined> {
  const { names, maybeTypes } = bindings ?? NO_BINDINGS;
  const isDynamic = !bindings || bindings.isAwaited === true;
  const mayLack =
    maybeTypes.length > 0 || ((names.length > 0 || isDynamic) && compiledAt(session, url)?.exports.stars.length);
  if (!mayLack || !url.startsWith("file:")) return undefined;
  const lacking = (all: AllExports): string[] =>
    (all.starred.length > 0 ? names : maybeTypes).filter((name) => !all.names.has(name));
  const compiled = yield* allExportsOf(session, url, false);
  const isAwaited = isDynamic && compiled.starred.length > 0 && !compiled.names.has("then");
  if (lacking(compiled).length === 0 && !isAwaited) return undefined;
  const all = yield* allExportsOf(session, url, true);
  const missing = lacking(all);
  // tsc would have dropped the import, and with it the module's effects and its place in a cycle.
  if (
    bindings?.isOnlyForMetadata &&
    !bindings.takesAll &&
    all.starred.length === 0 &&
    names.every((name) => missing.includes(name))
  )
    return emptyFacade(names);
  return missing.length > 0 || isAwaited
    ? moduleFacade(url, all.names.has("default"), missing, all.starred, isAwaited)
    : undefined;
}

const asResult = (source: string, target?: string): ResolveFnOutput => ({
  url: facadeUrl(source, target),
  format: "module",
  importAttributes: {},
  shortCircuit: true,
});

function hasNoCode(specifier: string, parentURL: string | undefined, error: unknown): boolean {
  if (!/^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT|PACKAGE_PATH_NOT_EXPORTED)$/.test(codeOf(error) ?? ""))
    return false;
  if (!specifier.startsWith(".")) return /^(not-found|specifier)$/.test(String(fieldsOf(error).reason ?? "not-found"));
  // A mistyped path is still an error.
  const path = pathOf(new URL(specifier, parentURL));
  return [path.replace(/(?:\.d)?(?:\.([cm]?)[jt]s)?$/, ".d.$1ts"), join(path, "index.d.ts")].some(isFile);
}

/** For an import that only decorator metadata needs, of what has nothing but declarations. Throws for any other. */
export function inPlaceOfDeclarations(
  session: Session,
  specifier: string,
  parentURL: string | undefined,
  error: unknown,
): ResolveFnOutput {
  const taken = own(compiledAt(session, parentURL)?.bindings, specifier);
  if (!taken?.isOnlyForMetadata || !hasNoCode(specifier, parentURL, error)) throw error;
  return asResult(emptyFacade(taken.names));
}

/** Gives `result`, or a facade for it. */
export function* withInterop(
  session: Session,
  specifier: string,
  parentURL: string | undefined,
  result: ResolveFnOutput,
): Resolving {
  const importer = compiledAt(session, parentURL);
  const taken = own(importer?.bindings, specifier);
  // `mock.module` files a mock under the URL that it resolves, which must be the same for every importer.
  // A tracer puts a module of its own under the importer's URL with a query.
  const isUnsure = hasModuleMocks() || (session.hasOtherHooks && parentURL?.includes("?"));
  if (!importer?.bindings || !parentURL || (!taken && isUnsure)) return result;
  const bindings = taken ?? NO_BINDINGS;
  const kind = kindOf(session, result);
  const file = pathOf(parentURL);
  const unwrapsDefault = !file.endsWith(".mts") && session.settingsOf(file).packageType !== "module";
  const defaultMembers = importer.readsDefaultTwice ? [...bindings.defaultMembers, "default"] : bindings.defaultMembers;
  const source =
    kind === "module"
      ? yield* facadeForModule(session, result.url, taken)
      : commonJsFacade({ url: result.url, kind }, { ...bindings, defaultMembers }, unwrapsDefault);
  if (!source) return result;
  targets.set(result.url, result);
  return asResult(source, result.url);
}
