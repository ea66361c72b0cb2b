// `module.registerHooks`: the hooks run in the script's own thread.
import { isBuiltin, type LoadHookSync, type ResolveHookSync } from "node:module";
import { lazy } from "../../base/data.ts";
import { importerAt } from "../route.ts";
import type { Session } from "../session.ts";
import type { HookState } from "../state.ts";
import { startHooksThread } from "./async-hooks.ts";
import { runSync } from "./chain.ts";
import { resolveHook } from "./import.ts";
import { rememberedImport } from "./known-imports.ts";
import { isRegistryLeftOut, isUnlisted, withoutRegistry } from "./last-resort.ts";
import { isOursToLoad, loadCompiled } from "./load.ts";
import { nodeRegisterHooks, patchModule } from "./other-hooks.ts";
import type { ResolutionCache } from "./resolution-cache.ts";
import { enableSourceMaps } from "./source-maps.ts";

const isRequire = ({ conditions }: { conditions?: string[] }): boolean => [...(conditions ?? [])].includes("require");

/** `next` ends in offhand's patch of `require`, which does the rest. */
function resolveRequired<Result>(session: Session, specifier: string, parentURL: unknown, next: () => Result): Result {
  // offhand itself loads built-ins on the way.
  if (!session.hasOtherHooks || typeof parentURL !== "string" || isBuiltin(specifier)) return next();
  const asked = { specifier, importer: importerAt(session, parentURL), kind: "require" as const };
  return (isUnlisted(session, asked) && !isRegistryLeftOut(asked) && withoutRegistry(asked, next)) || next();
}

export function hookImportInThread(state: HookState, remembered: () => ResolutionCache | undefined): void {
  const load: LoadHookSync = (url, context, next) => {
    if (!isOursToLoad(state.session, url)) return next(url, context);
    enableSourceMaps();
    const calls = loadCompiled(state.session, url, context.format, isRequire(context));
    return runSync(calls, (format) => next(url, { ...context, format }));
  };
  // A load hook slows every module, so there is none until a file needs it or its place in the chain matters.
  const hookLoad = lazy(() => nodeRegisterHooks({ load }));

  let outermost: ResolveHookSync;
  const hookResolve = (): void => {
    const resolve: ResolveHookSync = (specifier, context, next) => {
      const { session } = state;
      const { parentURL } = context;
      state.onResolve?.(specifier);
      const isImport = !isRequire(context) && typeof (parentURL ?? "") === "string";
      const table = isImport && !session.hasOtherHooks ? remembered() : undefined;
      const known = rememberedImport(table, specifier, parentURL);
      if (known) return known;
      const calls = isImport && resolveHook(session, table, specifier, parentURL, resolve === outermost);
      const result = calls
        ? runSync(calls, ([request, parent]) => next(request, { ...context, parentURL: parent }))
        : resolveRequired(session, specifier, parentURL, () => next(specifier, context));
      if (isOursToLoad(session, result.url)) hookLoad();
      return result;
    };
    outermost = resolve;
    nodeRegisterHooks({ resolve });
  };
  hookResolve();
  if (state.session.hasOtherHooks) hookLoad();
  // An asynchronous hook's own imports are made in its thread, which these hooks do not reach.
  patchModule(
    state,
    { before: lazy(() => startHooksThread(state)), after() {} },
    { before: hookLoad, after: hookResolve },
  );
}
