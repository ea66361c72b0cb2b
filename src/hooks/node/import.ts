// The resolve hook for `import`, whichever thread it runs in.

import type { ResolveFnOutput } from "node:module";
import { hasModuleMocks } from "../../base/runtime/flags.ts";
import { pathOf } from "../../base/startup/index.ts";
import { importerAt } from "../route.ts";
import type { Session } from "../session.ts";
import { isFacade } from "./facades.ts";
import { inPlaceOfDeclarations, targetOfFacade, withInterop } from "./interop.ts";
import { isRegistryLeftOut } from "./last-resort.ts";
import { isOursToLoad } from "./load.ts";
import type { ResolutionCache } from "./resolution-cache.ts";
import { type Resolving, resolveImport } from "./resolve.ts";

/**
 * After each hook of somebody else, offhand registers its resolve hook again. The outer one shows the others a
 * versioned specifier as the plain name that they know, and only it makes facades, which they are not to see.
 */
export function* resolveHook(
  session: Session,
  table: ResolutionCache | undefined,
  specifier: string,
  parentURL: string | undefined,
  isOutermost: boolean,
): Resolving {
  if (isFacade(specifier)) return { url: specifier, format: "module", shortCircuit: true };
  const target = isFacade(parentURL) ? targetOfFacade(specifier) : undefined;
  if (target) return { url: target.url, format: target.format, shortCircuit: true };
  const importer = !isOutermost && parentURL ? importerAt(session, parentURL) : undefined;
  if (importer && isRegistryLeftOut({ specifier, importer, kind: "import" })) return yield [specifier, parentURL];
  let result: ResolveFnOutput;
  try {
    result = yield* resolveImport(session, table, specifier, parentURL);
  } catch (error) {
    return inPlaceOfDeclarations(session, specifier, parentURL, error);
  }
  // `mock.module` refuses a module whose format is open.
  const isOpen = hasModuleMocks() && isOursToLoad(session, result.url);
  const known = isOpen ? { ...result, format: session.compile(pathOf(result.url)).format } : result;
  return isOutermost ? yield* withInterop(session, specifier, parentURL, known) : known;
}
