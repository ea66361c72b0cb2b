// The resolve hook for `import`, whichever thread it runs in.

import type { ResolveFnOutput } from "node:module";
import { hasModuleMocks } from "../../base/runtime/flags.ts";
import { pathOf } from "../../base/startup/index.ts";
import { importerAt } from "../route.ts";
import type { HookState } from "../state.ts";
import type { Resolving } from "./chain.ts";
import { isFacade } from "./facade-urls.ts";
import { inPlaceOfDeclarations, withInterop } from "./interop.ts";
import { isOursToLoad } from "./load.ts";
import { resolveImport } from "./resolve.ts";

/**
 * After each hook of somebody else, offhand registers its resolve hook again. The outer one shows the others a
 * versioned specifier as the plain name that they know, and only it makes facades, which they are not to see.
 */
export function* resolveHook(
  state: HookState,
  specifier: string,
  parentURL: string | undefined,
  isOutermost: boolean,
): Resolving {
  const { session } = state;
  if (isFacade(specifier)) return { url: specifier, format: "module", shortCircuit: true };
  const target = isFacade(parentURL) ? state.facadeTargets.get(specifier) : undefined;
  // A compiled module imports itself, for `require`.
  if (specifier === parentURL && isOursToLoad(session, specifier)) return { url: specifier, shortCircuit: true };
  if (target) return { url: target.url, format: target.format, shortCircuit: true };
  const importer = !isOutermost && parentURL ? importerAt(session, parentURL) : undefined;
  if (importer && state.lastResort.isRegistryLeftOut({ specifier, importer, kind: "import" }))
    return yield [specifier, parentURL];
  let result: ResolveFnOutput;
  try {
    result = yield* resolveImport(state, specifier, parentURL);
  } catch (error) {
    return inPlaceOfDeclarations(session, specifier, parentURL, error);
  }
  // `mock.module` refuses a module whose format is open.
  const isOpen = hasModuleMocks() && isOursToLoad(session, result.url);
  const known = isOpen ? { ...result, format: session.compile(pathOf(result.url)).format } : result;
  return isOutermost ? yield* withInterop(state, specifier, parentURL, known) : known;
}
