import { basename, dirname, join, relative } from "node:path";
import { isInside, realPathOf } from "../base/paths.ts";
import { viewOf } from "../cache/paths.ts";
import { findScript } from "../cli/find-script.ts";
import { counted, print } from "../cli/print.ts";
import type { RunContext } from "../plan/plan.ts";
import { inspect } from "../planner/checks.ts";
import type { Tsconfig } from "../project/tsconfig.ts";
import { collectTypings } from "./collect.ts";
import { generatedPathOf, writeTypesConfig } from "./config.ts";

/** The tsconfig.json that gets a script's types. */
export function typesConfigFor({ home, cwd }: RunContext, config: Tsconfig | undefined): string {
  const nearest = config?.files[0];
  // A config above the working directory may be that of something else entirely, so it is extended, not edited.
  const isOurs = nearest && (dirname(nearest) === home || isInside(realPathOf(cwd), nearest));
  return isOurs ? nearest : join(home, "tsconfig.json");
}

/** A view is named by its package and version, and then a hash. */
const releaseAt = (path: string): string => basename(viewOf(path) ?? "").replace(/-\w+$/, "");

export async function typesCommand(scripts: string[]): Promise<void> {
  for (const script of scripts) {
    const context = findScript(script);
    const line = await inspect(context, {}, async (stages) => {
      const typings = await collectTypings(stages);
      const config = await stages.project.tsconfigs.nearest(context.home);
      const file = typesConfigFor(context, config);
      for (const [specifier, path] of typings.paths) {
        const before = generatedPathOf(file, specifier);
        if (before && releaseAt(before) !== releaseAt(path))
          stages.reporter.warn(
            `${specifier} had the types of another version; all scripts under ${file} now get those of ${script}`,
          );
      }
      const changed = writeTypesConfig(file, config, typings, /\.[cm]?jsx?$/.test(context.script ?? "")).map((path) =>
        relative(context.cwd, path),
      );
      return `${script}: types for ${counted(typings.paths.size, "import")}; ${changed.length > 0 ? `wrote ${changed.join(" and ")}` : "nothing to change"}`;
    });
    print(line);
  }
}
