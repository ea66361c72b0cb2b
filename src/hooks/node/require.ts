// `require` on every Node. `module.register` does not see it, so these two internals are wrapped instead.
import { Module } from "node:module";
import { dirname, join, resolve } from "node:path";
import { codeOf, errorFrom } from "../../base/errors.ts";
import { isFile, isPackageFile, madeUpFileIn, realPathOf } from "../../base/paths.ts";
import { HAS_SYNC_HOOKS } from "../../base/runtime/version.ts";
import { viewOf } from "../../cache/paths.ts";
import type { LocalFile } from "../../plan/plan.ts";
import { findSourceFile, isCompiledFile } from "../../specifier/extensions.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { addBuildHint, isUnbuilt } from "../hints.ts";
import { folderOf, importError, NOT_HOISTED, route } from "../route.ts";
import type { HookState } from "../state.ts";
import type { ResolutionCache } from "./resolution-cache.ts";
import { enableSourceMaps } from "./source-maps.ts";

interface Loaded extends Module {
  _compile(code: string, file: string, format?: string): void;
}

type Resolve = (
  request: string,
  parent: Module | null | undefined,
  isMain?: boolean,
  options?: { paths?: string[] },
) => string;

interface Internals {
  _resolveFilename: Resolve;
  _nodeModulePaths(folder: string): string[];
  _extensions: Record<string, (module: Loaded, file: string) => void>;
}

const internals = Module as unknown as Internals;

function moduleIn(folder: string): Module {
  const filename = madeUpFileIn(folder);
  return Object.assign(new Module(filename), { filename, paths: internals._nodeModulePaths(folder) });
}

export function hookRequire(state: HookState, remembered: () => ResolutionCache | undefined): void {
  const original = internals._resolveFilename;
  const native: Resolve = (...args) => original.apply(Module, args);

  /** A path may leave out `.ts`, or say `.js` for it. */
  const orSource = (attempt: () => string, path: () => string | undefined): string => {
    try {
      return attempt();
    } catch (error) {
      const wanted = codeOf(error) === "MODULE_NOT_FOUND" || state.session.hasUnreadableScope ? path() : undefined;
      const found = wanted && findSourceFile(wanted, isFile);
      if (found) return realPathOf(found);
      throw error;
    }
  };

  internals._resolveFilename = (request, parent, isMain, options) => {
    if (typeof request !== "string" || isMain) return native(request, parent, isMain, options);
    const { session } = state;
    const importer = parent?.filename ?? join(session.context.cwd, "[eval]");
    // Packages make up parents with paths of their own, which the folder alone would not tell.
    const table = options?.paths || parent?.id !== importer || parent.loaded ? undefined : remembered();
    const known = table?.covers(importer) ? table.get(importer, request) : undefined;
    if (known) return known;

    const from = folderOf(session, importer);
    const itself = (): string => native(request, from === dirname(importer) ? parent : moduleIn(from), isMain, options);
    const isPath = parseSpecifier(request).type === "path";
    if (isPath && !viewOf(importer)) return orSource(itself, () => resolve(options?.paths?.[0] ?? from, request));
    if (options?.paths) {
      try {
        return itself();
      } catch (error) {
        if (codeOf(error) !== "MODULE_NOT_FOUND") throw error;
      }
    }
    const asked = { specifier: request, importer, kind: "require" as const };
    const resolution = route(session, asked);
    if (resolution?.file) return realPathOf(resolution.file);
    if (resolution?.from && resolution.request) {
      const { from: view, request: inView } = resolution;
      return orSource(
        () => native(inView, moduleIn(view), isMain),
        () => join(view, "node_modules", inView),
      );
    }
    try {
      const file = itself();
      if (!resolution && table?.covers(importer)) table.set(importer, request, file);
      return file;
    } catch (error) {
      const isOurs =
        resolution?.otherwise && resolution.otherwise !== NOT_HOISTED && codeOf(error) === "MODULE_NOT_FOUND";
      throw isOurs && resolution.otherwise ? importError(asked, resolution.otherwise) : error;
    }
  };
  hookLoading(state);
}

/** The handler for `.js` is also the one for any extension that has none. */
function hookLoading(state: HookState): void {
  const original = internals._extensions[".js"] as Internals["_extensions"][string];
  internals._extensions[".js"] = (module, file) => {
    const { session } = state;
    const isReady = ({ format, required }: LocalFile): boolean =>
      HAS_SYNC_HOOKS || format !== "module" || required !== undefined;
    const needsPlan =
      isCompiledFile(file) || (session.hasUnreadableScope && !isPackageFile(file, session.context.script));
    const local = needsPlan ? session.file(file, "require", isReady) : session.files.get(file);
    if (local?.failure) throw errorFrom(local.failure);
    const code = local?.required ?? local?.code;
    if (local && code !== undefined) {
      enableSourceMaps();
      // On Node 20.17 any third argument means an ES module.
      return module._compile(code, file, HAS_SYNC_HOOKS ? local.format : undefined);
    }
    if (!isPackageFile(file, undefined) || !isUnbuilt(session, file)) return original(module, file);
    try {
      return original(module, file);
    } catch (error) {
      throw addBuildHint(session, error, file);
    }
  };
}
