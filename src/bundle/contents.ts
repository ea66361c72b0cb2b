// Decides what goes into the bundle and what beside it. Each run of the linker may find more, so it runs until none does.

import { OffhandError } from "../base/errors.ts";
import type { ScriptPackage } from "./decisions.ts";
import { Decisions } from "./decisions.ts";
import type { Layout } from "./layout.ts";
import { type LinkContext, type Linked, link } from "./link.ts";
import type { Obstacle } from "./package-file.ts";
import { idOfFolder } from "./packages.ts";
import type { Source } from "./sources.ts";

export interface Contents {
  /** The code of the script, and then of each child, by source file. */
  entries: Map<string, string>;
  /** The folder of the user's that the one beside the bundle stands for. */
  root: string;
  assets: string[];
  /** The assets that `--include` names. They are sent even if they are hidden. */
  named: string[];
  /** Set where some assets may be loaded as modules: the `type` of the script's package. */
  scope?: { type?: string };
  /** About those modules. */
  warnings: string[];
  layout: Layout;
  /** Why a package is beside the bundle, for those that are not there only for another's sake. */
  obstacles: Map<string, Obstacle>;
  included: Map<string, Source>;
}

/** Gives the imports that the plan lacks, if there are any. */
export async function findContents(
  context: LinkContext,
  scriptPackages: ScriptPackage[],
  named: string[],
): Promise<Contents | Linked["unplanned"]> {
  const decisions = new Decisions(context, scriptPackages, named);
  for (;;) {
    const { count, root, obstacles } = decisions;
    const layout = decisions.layOut();
    const linked = await Promise.all(
      [...decisions.entries].map(
        async (entry) => [entry, await link(entry, context, decisions.placementFor(entry, layout))] as const,
      ),
    );
    const unplanned = linked.flatMap(([, result]) => result.unplanned);
    if (unplanned.length > 0) return unplanned;
    for (const [, result] of linked) decisions.learn(result);
    const lacking = decisions.learnOfSent(linked[0]?.[1].included ?? new Map());
    if (lacking.length > 0) return lacking.map((specifier) => ({ file: context.script, specifier, kind: "import" }));
    if (decisions.count > count) continue;
    const unbuilt = scriptPackages.find(({ folder }) => context.packages.lacksBuild(folder));
    if (unbuilt) {
      const wayOut = `List ${unbuilt.name} in trustedDependencies, run \`offhand fetch\` on the script to build it, and bundle again.`;
      throw new OffhandError("build", `the addon of ${idOfFolder(unbuilt.folder)} is not built`, wayOut);
    }
    const entries = linked.map(([entry, { code }]): [string, string] => {
      if (code === undefined) throw new OffhandError("internal", `esbuild could not bundle ${entry}`);
      return [entry, code];
    });
    const included = new Map(linked.flatMap(([, result]) => [...result.included]));
    const { assets, loadable, warnings } = decisions;
    const scope = loadable.size > 0 ? { type: context.packageTypeOf(context.script) } : undefined;
    return {
      entries: new Map(entries),
      assets: [...assets].sort(),
      root,
      named,
      scope,
      warnings,
      layout,
      obstacles,
      included,
    };
  }
}
