// A name that nothing lists may be an alias of another resolver. Only the run can tell, so it is not fetched ahead.
import { join } from "node:path";
import { fieldsOf, textsOf } from "../../base/data.ts";
import { isOffhand } from "../../base/runtime/flags.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import type { PlanTarget } from "../../plan/plan.ts";
import type { Files } from "../../project/files.ts";
import { parseToml } from "../../project/formats.ts";
import type { Scan } from "../scan/model.ts";
import type { SourcedImport } from "./model.ts";

function hasBunPreloads(cwd: string, files: Files): boolean {
  const file = join(cwd, "bunfig.toml");
  const text = files.text(file);
  const settings = text?.includes("preload") ? parseToml(text, file) : {};
  return ![...textsOf(settings.preload), ...textsOf(fieldsOf(settings.test).preload)].every(isOffhand);
}

export function withoutOthersNames(
  imports: SourcedImport[],
  scan: Scan,
  target: PlanTarget,
  cwd: string,
  files: Files,
): SourcedImport[] {
  if ("undeclared" in target) return imports;
  const hasLoaders = scan.hasOtherHooks || (IS_BUN && hasBunPreloads(cwd, files));
  const scriptResolves = [...scan.files.values()].some(({ summary }) => summary.hasOwnResolver);
  return imports.filter(({ source, specifier, file, kind, isInjected, isNeeded }) => {
    const isUnlisted = source.type === "package" && source.isUnlisted && specifier === source.name + source.subpath;
    const isAsked = file === target.file && specifier === target.specifier;
    // These are linked before any of the script runs.
    const isLinkedFirst = isNeeded && kind === "import";
    return !isUnlisted || isInjected || isAsked || !(hasLoaders || (scriptResolves && !isLinkedFirst));
  });
}
