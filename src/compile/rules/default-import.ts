// Which rule a default import of CommonJS follows. runtime/interop.ts applies it, in a run and in a bundle.
import type { Facts } from "../facts/model.ts";
import type { Bindings, CompiledModule } from "../model.ts";
import type { DefaultRule } from "../runtime/interop.ts";
import { declaredFormat } from "./format.ts";

/** `compiled` is CommonJS that offhand made, of a file that may have been written with `export default`. */
export type CommonJsKind = "commonjs" | "json" | "compiled";

export interface Importer extends Pick<CompiledModule, "format" | "bindings"> {
  file: string;
  packageType?: string;
  facts: Pick<Facts, "readsDefaultTwice">;
}

export const UNWRAPPING: DefaultRule = { unwraps: true, members: [] };

export function defaultRuleFor(importer: Importer, taken: Bindings | undefined, kind: CommonJsKind): DefaultRule {
  const { file, packageType, format, bindings, facts } = importer;
  if (kind === "compiled") return UNWRAPPING;
  const isInModule = format === "module" && declaredFormat(file, packageType) === "module";
  if (!bindings || kind === "json" || isInModule) return { unwraps: false, members: [] };
  const members = [...(taken?.defaultMembers ?? []), ...(facts.readsDefaultTwice ? ["default"] : [])];
  // Without `taken`, the import is dynamic.
  return { unwraps: true, members, addsKeys: true, isPassedOn: !taken || taken.isAwaited || taken.isPassedOn };
}
