// `module.registerHooks`: the hooks run in the script's own thread.

import { type LoadFnOutput, type LoadHookSync, Module, type ResolveFnOutput, type ResolveHookSync } from "node:module";
import { hasOtherLoaders } from "../../base/runtime/flags.ts";
import type { HookState } from "../state.ts";
import { rememberedImport } from "./known-imports.ts";
import type { ResolutionCache } from "./resolution-cache.ts";
import { isCompiledByOther, isOwn, loadOwn, planImport } from "./resolve.ts";
import { enableSourceMaps } from "./source-maps.ts";

export function hookImportInThread(state: HookState, remembered: () => ResolutionCache | undefined): void {
  let isLoading = false;
  const load: LoadHookSync = (url, context, next) => {
    if (context.conditions?.includes("require") || !isOwn(state.session, url)) return next(url, context);
    let theirs: LoadFnOutput | undefined;
    try {
      if (hasOtherLoaders()) theirs = next(url, context);
    } catch {
      // Nobody else knows the extension.
    }
    if (isCompiledByOther(theirs) && /\.([cm]?ts|[jt]sx)($|\?)/.test(url)) return theirs;
    enableSourceMaps();
    return loadOwn(state.session, url) ?? next(url, context);
  };

  const resolve: ResolveHookSync = (specifier, context, next) => {
    state.onResolve?.(specifier);
    if (context.conditions.includes("require")) return next(specifier, context);
    const table = remembered();
    const known = rememberedImport(table, specifier, context.parentURL);
    if (known) return known;
    const attempt = planImport(state.session, table, specifier, context);
    const ask = (): ResolveFnOutput => {
      try {
        return next(attempt.specifier, { ...context, parentURL: attempt.parentURL });
      } catch (error) {
        return next(attempt.recover(error), context);
      }
    };
    const result = attempt.known ?? attempt.finish(ask());
    // A load hook slows every module, so there is none until a file needs it.
    if (!isLoading && isOwn(state.session, result.url)) {
      isLoading = true;
      Module.registerHooks({ load });
    }
    return result;
  };
  Module.registerHooks({ resolve });
}
