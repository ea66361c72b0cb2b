// Which runtime a script needs.
import { brokenFile } from "../../base/errors.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { readSettings } from "../../base/settings.ts";
import { admits } from "../../resolve/ranges.ts";
import type { Services } from "../stages.ts";
import type { Survey } from "../scan/scan.ts";

/** Why the script has to go to Bun, if it does. */
export function needOfBun({ project, context }: Services, survey: Survey): string | undefined {
  if (IS_BUN || !context.script) return undefined;
  if (readSettings(context.env).bun) return "--bun is set";
  if (project.engines.bun !== undefined) return "it declares engines.bun";
  const found = survey.neededBy(context.script).find(({ specifier }) => /^bun(:|$)/.test(specifier));
  return found && `it imports "${found.specifier}"`;
}

export function checkEngines({ project }: Services): void {
  const [engine, name] = IS_BUN ? (["bun", "Bun"] as const) : (["node", "Node"] as const);
  const range = project.engines[engine];
  const version = (process.versions[engine] ?? "").replace(/-.*/, "");
  if (range === undefined || admits(range, version)) return;
  const problem = `the script needs ${name} ${range} (engines.${engine}), but this is ${name} ${version}`;
  throw brokenFile(
    project.manifest?.file ?? "",
    project.manifest?.line,
    problem,
    `Run it with a ${name} in that range.`,
  );
}
