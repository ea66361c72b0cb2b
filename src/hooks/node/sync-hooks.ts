// `module.registerHooks`: the hooks run in the script's own thread.

import type { LoadFnOutput, LoadHookSync, ResolveHookSync } from "node:module";
import { lazy } from "../../base/data.ts";
import { pathOf, urlOf } from "../../base/startup/index.ts";
import type { HookState } from "../state.ts";
import { startHooksThread } from "./async-hooks.ts";
import { runSync } from "./chain.ts";
import { isFacade, loadFacade } from "./facade-urls.ts";
import { resolveHook } from "./import.ts";
import { internals } from "./internals.ts";
import { commonJsLoader, isOursToLoad, loadCompiled } from "./load.ts";
import { nodeRegisterHooks, patchModule } from "./other-hooks.ts";

const isRequire = ({ conditions }: { conditions?: string[] }): boolean => [...(conditions ?? [])].includes("require");

/**
 * Other hooks see compiled CommonJS once, as it is. Only the outermost hook swaps it for the module that has `require`
 * run it, and keeps their result in `loaded`, by URL, for that `require`.
 */
function loadHooks(state: HookState, loaded: Map<string, LoadFnOutput>): { hookLoad(): void; moveOutermost(): void } {
  const imported = new Set<string>();
  const compile: LoadHookSync = (url, context, next) => {
    state.modules.enableSourceMaps();
    const forImport = (result: LoadFnOutput): LoadFnOutput => {
      imported.add(url);
      return result;
    };
    const calls = loadCompiled(state, url, context.format, isRequire(context), forImport);
    return runSync(calls, (format) => next(url, { ...context, format }));
  };
  let registered = 0;
  const register = (): void => {
    const place = ++registered;
    const load: LoadHookSync = (url, context, next) => {
      if (isFacade(url)) return loadFacade(url);
      if (!isOursToLoad(state.session, url)) return next(url, context);
      const kept = isRequire(context) && loaded.get(url);
      if (kept && loaded.delete(url)) return { ...kept, shortCircuit: true };
      const result = place === 1 ? compile(url, context, next) : next(url, context);
      if (place !== registered || !imported.delete(url) || result.format !== "commonjs") return result;
      const file = pathOf(url);
      if (!(file in internals._cache)) loaded.set(urlOf(file), result);
      return commonJsLoader(state.session, file);
    };
    nodeRegisterHooks({ load });
  };
  return { hookLoad: lazy(register), moveOutermost: register };
}

export function hookImportInThread(state: HookState): void {
  const loaded = new Map<string, LoadFnOutput>();
  // A load hook slows every module, so there is none until a file needs it or its place in the chain matters.
  const { hookLoad, moveOutermost } = loadHooks(state, loaded);

  let outermost: ResolveHookSync;
  const hookResolve = (): void => {
    const resolve: ResolveHookSync = (specifier, context, next) => {
      const { session, strategy } = state;
      const { parentURL } = context;
      state.onResolve?.(specifier);
      if (loaded.size > 0 && !parentURL && isRequire(context) && loaded.has(urlOf(specifier)))
        return { url: urlOf(specifier), shortCircuit: true };
      const isImport = !isRequire(context) && typeof (parentURL ?? "") === "string";
      const known = isImport && strategy.remembered("import")?.recallImport(specifier, parentURL);
      if (known) return known;
      const calls = isImport && resolveHook(state, specifier, parentURL, resolve === outermost);
      const result = calls
        ? runSync(calls, ([request, parent]) => next(request, { ...context, parentURL: parent }))
        : strategy.resolveRequired(specifier, parentURL, () => next(specifier, context));
      if (isOursToLoad(session, result.url)) hookLoad();
      return result;
    };
    outermost = resolve;
    nodeRegisterHooks({ resolve });
  };
  hookResolve();
  if (!state.strategy.takesShortcuts) hookLoad();
  // An asynchronous hook's own imports are made in its thread, which these hooks do not reach.
  patchModule(
    state,
    { before: lazy(() => startHooksThread(state)), after() {} },
    {
      before: hookLoad,
      after() {
        hookResolve();
        moveOutermost();
      },
    },
  );
}
