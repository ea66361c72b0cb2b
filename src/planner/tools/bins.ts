// Plans `offhand x` for packages that no project has to provide.

import { join } from "node:path";
import { errorFrom } from "../../base/errors.ts";
import { madeUpFileIn } from "../../base/paths.ts";
import { HOISTED } from "../../cache/paths.ts";
import { binsIn } from "../../cache/views/bins.ts";
import type { RunScripts } from "../../install/build.ts";
import type { RunContext } from "../../plan/plan.ts";
import type { BinPlan } from "../../plan/tools.ts";
import { idOf } from "../../resolve/model.ts";
import { rootsOf } from "../graph/graph.ts";
import type { Import } from "../scan/model.ts";
import { withStages } from "../stages/with-stages.ts";
import { folderOf, foldersOfNames, hoist, namesWithBins } from "./hoist.ts";

/** With the prefix, no alias of the project's can stand in for the package. */
export const importOfPackage = (spec: string, folder: string): Import => ({
  specifier: `npm:${spec}`,
  kind: "import",
  isStatic: true,
  file: madeUpFileIn(folder),
  folder,
});

export function planBins(context: RunContext, specs: string[], runScripts?: RunScripts): Promise<BinPlan> {
  return withStages(
    context,
    { ignoresNodeModules: true, runScripts },
    async ({ project, resolving, installing, recording }) => {
      const imports = await resolving.findSources(specs.map((spec) => importOfPackage(spec, context.home)));
      const installation = await installing.install(await resolving.resolve(imports), { skipsReview: true });
      for (const failure of installation.failures.values()) throw errorFrom(failure);
      const inOrder = imports.flatMap((item) => [...installation.nodes].filter(([one]) => one === item));
      const roots = rootsOf({ nodes: new Map(inOrder), failures: new Map() });
      const nodes = hoist(roots, installation);
      const links = foldersOfNames(nodes, installation);
      const packages = roots.map(([name, node]) => ({
        name,
        id: idOf(node),
        bins: binsIn(folderOf(node, installation)),
      }));
      // For its stamp: a folder of the user's can change its commands.
      for (const [, { folder }] of roots) if (folder) project.packageJsons.in(folder);
      const view = await installing.linkTogether(links, namesWithBins(nodes));
      installing.keepVersions(installation.views.keys(), false);
      recording.sweep();
      const { stamps, expires, warnings } = recording.conditions();
      const used = installation.packages;
      return {
        ...{ stamps, expires, warnings, packages },
        views: [...used.map(({ view, name, entry }) => ({ view, name, entry })), { view, name: HOISTED }],
        hoisted: join(view, "node_modules"),
        unbuilt: used.filter(({ isUnbuilt }) => isUnbuilt).map(({ name }) => name),
      };
    },
  );
}
