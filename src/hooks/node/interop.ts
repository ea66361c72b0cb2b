// TypeScript is written for compilers that turn each import into a property read. Node links by name, and refuses one
// that it cannot see. So where that could happen, a compiled file's import resolves to a facade.

import type { ResolveFnOutput } from "node:module";
import { join } from "node:path";
import { fieldsOf, memoized, own } from "../../base/data.ts";
import { codeOf } from "../../base/errors.ts";
import { isFile } from "../../base/paths.ts";
import { hasModuleMocks } from "../../base/runtime/flags.ts";
import { pathOf } from "../../base/startup/index.ts";
import { readText } from "../../base/text.ts";
import {
  type CommonJsTarget,
  commonJsFacade,
  emptyFacade,
  exportingNamespace,
  moduleFacade,
  NO_BINDINGS,
} from "../../compile/facades.ts";
import type { Bindings, CompiledModule, Exports } from "../../compile/model.ts";
import { NAMESPACE_EXPORT } from "../../compile/model.ts";
import { defaultRuleFor } from "../../compile/rules/default-import.ts";
import { formatOfPlain } from "../../compile/rules/format.ts";
import type { Session } from "../session.ts";
import type { AllExports, HookState } from "../state.ts";
import type { Resolving } from "./chain.ts";
import { COMPILED_MODULES } from "./compiled-modules.ts";
import { isLeftToRequire } from "./extensions.ts";
import { facadeUrl } from "./facade-urls.ts";
import { resolveImport } from "./resolve.ts";

/** Without a match no statement starts with `import` or `export`, and there is no `import.meta`. That spares the lexer. */
const MAY_BE_MODULE = /(?:^|[;})/])[^\S\n]*(?:import|export)\b|\bimport\s*(?:\/|\.\s*(?:meta|\/))/m;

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
    const text = readText(pathOf(url));
    return MAY_BE_MODULE.test(text) ? compiler.tools.exportsOfModule(text) : undefined;
  } catch {
    return { names: [], stars: [] };
  }
}

function kindOf(
  { session, detectedKinds }: HookState,
  { url, format }: ResolveFnOutput,
): CommonJsTarget["kind"] | "module" {
  if (!url.startsWith("file:")) return "module";
  const compiled = compiledAt(session, url);
  if (compiled) return compiled.format === "commonjs" || isLeftToRequire(session, pathOf(url)) ? "compiled" : "module";
  if (format === "json" || format === "commonjs") return format;
  if (format || !/\.(c?js|json)($|[?#])/.test(url)) return "module";
  // Without a package type, Node leaves the format open until it has the source.
  const file = pathOf(url);
  return memoized(detectedKinds, url, () =>
    file.endsWith(".json") ? "json" : formatOfPlain(file, undefined, () => exportsOfPlain(session, url) !== undefined),
  );
}

/** Follows `export *`. Reading plain JavaScript takes the lexer, so that is done only where asked. */
function* allExportsOf(state: HookState, start: string, readsPlain: boolean): Resolving<AllExports> {
  const { session } = state;
  const known = state.allExports.get(`${readsPlain} ${start}`);
  if (known) return known;
  const all: AllExports = { names: new Set(), starred: [] };
  const urls = new Set([start]);
  for (const url of urls) {
    const { names = [], stars = [] } =
      compiledAt(session, url)?.exports ?? (readsPlain ? exportsOfPlain(session, url) : undefined) ?? {};
    for (const name of names) if (name !== "default" || url === start) all.names.add(name);
    for (const specifier of stars) {
      try {
        const result = yield* resolveImport(state, specifier, url);
        const kind = kindOf(state, result);
        state.facadeTargets.set(result.url, result);
        if (kind === "module") urls.add(result.url);
        else all.starred.push({ url: result.url, kind });
      } catch {
        // The import itself fails in the same way.
      }
    }
  }
  state.allExports.set(`${readsPlain} ${start}`, all);
  return all;
}

/** Without `bindings`, the import is dynamic. */
function* facadeForModule(
  state: HookState,
  url: string,
  bindings: Bindings | undefined,
): Resolving<string | undefined> {
  const { names, maybeTypes } = bindings ?? NO_BINDINGS;
  const isDynamic = !bindings || bindings.isAwaited === true;
  const mayLack =
    maybeTypes.length > 0 || ((names.length > 0 || isDynamic) && compiledAt(state.session, url)?.exports.stars.length);
  if (!mayLack || !url.startsWith("file:")) return undefined;
  const lacking = (all: AllExports): string[] =>
    (all.starred.length > 0 ? names : maybeTypes).filter((name) => !all.names.has(name));
  const compiled = yield* allExportsOf(state, url, false);
  const isAwaited = isDynamic && compiled.starred.length > 0 && !compiled.names.has("then");
  if (lacking(compiled).length === 0 && !isAwaited) return undefined;
  const all = yield* allExportsOf(state, url, true);
  const missing = lacking(all);
  // tsc would have dropped the import, and with it the module's effects and its place in a cycle.
  if (
    bindings?.isOnlyForMetadata &&
    !bindings.takesAll &&
    !bindings.takesNamespaceByName &&
    all.starred.length === 0 &&
    names.every((name) => missing.includes(name))
  )
    return emptyFacade(names);
  return missing.length > 0 || isAwaited
    ? moduleFacade(url, all.names.has("default"), missing, all.starred, isAwaited)
    : undefined;
}

/** The default is named only where it is asked for, since only the lexer could tell whether there is one. */
function* withNamespace(state: HookState, url: string, taken: Bindings | undefined): Resolving<string | undefined> {
  if (!taken?.takesNamespaceByName) return yield* facadeForModule(state, url, taken);
  // An `import()` with a computed name may get this facade too, and must be led on to the module itself.
  const isAwaited = !taken.names.includes("then");
  const source = yield* facadeForModule(state, url, { ...taken, isAwaited });
  // Another hook may have compiled the importer, which then takes the facade's own namespace.
  const isLexed = !state.strategy.takesShortcuts && url.startsWith("file:");
  const hasDefault =
    taken.names.includes("default") || (isLexed && (yield* allExportsOf(state, url, true)).names.has("default"));
  return (source ?? moduleFacade(url, hasDefault, [], [], isAwaited)) + exportingNamespace(url);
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
  return asResult(emptyFacade([...taken.names, NAMESPACE_EXPORT]));
}

/** Gives `result`, or a facade for it. */
export function* withInterop(
  state: HookState,
  specifier: string,
  parentURL: string | undefined,
  result: ResolveFnOutput,
): Resolving {
  const { session } = state;
  const importer = compiledAt(session, parentURL);
  if (!importer?.bindings || !parentURL) return result;
  const taken = own(importer.bindings, specifier);
  // `mock.module` files a mock under the URL that it resolves, which must be the same for every importer.
  if (!taken && (hasModuleMocks() || state.strategy.mayBeWrapper(parentURL))) return result;
  const { url } = result;
  const kind = kindOf(state, result);
  const file = pathOf(parentURL);
  const { packageType } = session.settingsOf(file);
  const source =
    kind === "module"
      ? yield* withNamespace(state, url, taken)
      : commonJsFacade(
          { url, kind },
          taken ?? NO_BINDINGS,
          defaultRuleFor({ ...importer, file, packageType }, taken, kind),
          `${COMPILED_MODULES}.interop`,
        );
  if (!source) return result;
  state.facadeTargets.set(url, result);
  return asResult(source, url);
}
