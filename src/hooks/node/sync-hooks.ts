// `module.registerHooks`: the hooks run in the script's own thread.
import type { LoadHookSync, ResolveHookSync } from "node:module";
import { lazy } from "../../base/data.ts";
import type { HookState } from "../state.ts";
import { startHooksThread } from "./async-hooks.ts";
import { runSync } from "./chain.ts";
import { resolveHook } from "./import.ts";
import { isOursToLoad, loadCompiled } from "./load.ts";
import { nodeRegisterHooks, patchModule } from "./other-hooks.ts";

const isRequire = ({ conditions }: { conditions?: string[] }): boolean => [...(conditions ?? [])].includes("require");

export function hookImportInThread(state: HookState): void {
  const load: LoadHookSync = (url, context, next) => {
    if (!isOursToLoad(state.session, url)) return next(url, context);
    state.modules.enableSourceMaps();
    const calls = loadCompiled(state, url, context.format, isRequire(context));
    return runSync(calls, (format) => next(url, { ...context, format }));
  };
  // A load hook slows every module, so there is none until a file needs it or its place in the chain matters.
  const hookLoad = lazy(() => nodeRegisterHooks({ load }));

  let outermost: ResolveHookSync;
  const hookResolve = (): void => {
    const resolve: ResolveHookSync = (specifier, context, next) => {
      const { session, strategy } = state;
      const { parentURL } = context;
      state.onResolve?.(specifier);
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
    { before: hookLoad, after: hookResolve },
  );
}
