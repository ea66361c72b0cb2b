import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isInside, realPathOf } from "../base/paths.ts";
import { viewOf } from "../cache/paths.ts";
import type { RunContext } from "../plan/plan.ts";
import { inspect, withStages } from "../planner/stages/with-stages.ts";
import { type Tsconfig, TYPES_CONFIG } from "../project/tsconfig.ts";
import { collectTypings } from "./collect.ts";
import { generatedPathOf, writeTypesConfig } from "./config.ts";

/** The tsconfig.json that gets a script's types. */
function typesConfigFor({ home, cwd }: RunContext, config: Tsconfig | undefined): string {
  const nearest = config?.files[0];
  // A config above the working directory may be that of something else entirely, so it is extended, not edited.
  const isOurs = nearest && (dirname(nearest) === home || isInside(realPathOf(cwd), nearest));
  return isOurs ? nearest : join(home, "tsconfig.json");
}

/** A view is named by its package and version, and then a hash. */
const releaseAt = (path: string): string => basename(viewOf(path) ?? "").replace(/-\w+$/, "");

/** Whether the script's types were written before, and so must follow a change of its packages. */
export async function hasTypes(context: RunContext): Promise<boolean> {
  const config = await withStages(context, {}, ({ project }) => project.tsconfigs.nearest(context.home));
  return existsSync(join(dirname(typesConfigFor(context, config)), TYPES_CONFIG));
}

/** `written` is the script as the user named it. Gives the number of typed imports, and the files that changed. */
export function writeTypes(context: RunContext, written: string): Promise<{ count: number; changed: string[] }> {
  return inspect(context, {}, async ({ project, reporter, scanning, resolving, installing }) => {
    const typings = await collectTypings(context, { project, reporter, scanning, resolving, installing });
    const config = await project.tsconfigs.nearest(context.home);
    const file = typesConfigFor(context, config);
    for (const [specifier, path] of typings.paths) {
      const before = generatedPathOf(file, specifier);
      if (before && releaseAt(before) !== releaseAt(path))
        reporter.warn(
          `${specifier} had the types of another version; all scripts under ${file} now get those of ${written}`,
        );
    }
    const changed = writeTypesConfig(file, config, typings, /\.[cm]?jsx?$/.test(context.script ?? ""));
    return { count: typings.paths.size, changed };
  });
}
