// Writes a project's node_modules folders, or says which commands they would have. `context.home` is the project's root.

import { join } from "node:path";
import { fieldsOf } from "../../base/data.ts";
import { ancestors, isInside } from "../../base/paths.ts";
import { LOADER } from "../../base/runtime/flags.ts";
import type { Stamps } from "../../base/stamps.ts";
import type { Tree } from "../../layout/model.ts";
import { writeTree } from "../../layout/write.ts";
import type { RunContext } from "../../plan/plan.ts";
import { type CommandsPlan, contentsOf, digestOf, type Linking } from "../../plan/tools.ts";
import { readLinkedModules, type TreeState } from "../../project/linked-modules.ts";
import type { Project } from "../../project/project.ts";
import type { GraphNode } from "../../resolve/model.ts";
import { withStages } from "../stages/with-stages.ts";
import { recipes, requiredFrom } from "./recipes.ts";
import { type PlannedTree, planTree } from "./tree.ts";

const OPTIONS = { ignoresNodeModules: true };

export function planCommands(context: RunContext): Promise<CommandsPlan> {
  return withStages(context, OPTIONS, async ({ project, reporter, resolving, installing, recording }) => {
    const { commands, hidden } = await planTree(project, resolving, installing, false, (text) => reporter.warn(text));
    const { stamps, expires, warnings } = recording.conditions();
    return {
      stamps,
      expires,
      warnings,
      views: [],
      hidden,
      commands: [...commands.keys()].map((path) => join(context.home, path)),
    };
  });
}

/** A tree needs nothing of the cache once it is written. */
const outsideCache = (stamps: Stamps, cacheRoot: string): Stamps =>
  Object.fromEntries(Object.entries(stamps).filter(([key]) => !isInside(cacheRoot, key.slice(key.indexOf(":") + 1))));

function ownCommandsOf({ tree, commands }: PlannedTree): string[] {
  const folders = [...tree].flatMap(([path, { node }]) => (node.folder ? [`${path}/`] : []));
  return [...commands.values()].filter((file) => folders.some((folder) => file.startsWith(folder)));
}

/** Less offhand's own, which needs nothing of the project. */
const foldersOutside = (root: string, tree: Tree): string[] => [
  ...new Set(
    [...tree.values()].flatMap(({ node: { folder } }) =>
      folder && folder !== root && !isInside(root, folder) && !isInside(folder, LOADER) ? [folder] : [],
    ),
  ),
];

/** npm links such a folder too. The other managers copy it, and install what it needs. */
function checkOutsideFolder({ packageJsons, files }: Project, folder: string): void {
  const names = Object.keys(fieldsOf(packageJsons.in(folder)?.fields.dependencies));
  const missing = names.filter(
    (name) => !ancestors(folder).some((above) => files.isFolder(join(above, "node_modules", name))),
  );
  if (missing.length > 0)
    files.warnings.add(
      `${folder} lies outside the project and is only linked. It gets the project's ${missing.join(", ")}, if any, until you run \`offhand link\` there.`,
    );
}

/** `key` names the run's settings. Gives nothing where the root's node_modules is somebody else's. */
export function linkTree(context: RunContext, isProduction: boolean, key: string): Promise<Linking | undefined> {
  return withStages(context, OPTIONS, async ({ project, reporter, resolving, installing, recording }) => {
    const root = context.home;
    const warn = (text: string): void => reporter.warn(text);
    const planned = await planTree(project, resolving, installing, isProduction, warn);
    const { tree, isBuilt, settings } = planned;
    const nodes = new Set<GraphNode>([...tree.values()].flatMap(({ node }) => (node.entry ? [node] : [])));
    const recipeOf = recipes({
      project,
      installing,
      isBuilt,
      warn,
      importMethod: settings.importMethod,
      required: requiredFrom(planned.needed),
    });
    const outside = foldersOutside(root, tree);
    for (const folder of outside) checkOutsideFolder(project, folder);
    // Reading the patches adds their stamps.
    for (const node of nodes) recipeOf(node);
    installing.keepVersions(nodes, false);
    recording.sweep();
    const { stamps, expires, warnings } = recording.conditions();
    const kept = outsideCache(stamps, context.cacheRoot);
    const state: TreeState = {
      ...{ expires, warnings },
      subjects: Object.keys(kept),
      digest: digestOf(key, Object.values(kept)),
      contents: contentsOf(root, stamps),
      packages: new Set([...nodes].map(({ entry }) => entry)).size,
      unbuilt: [
        ...new Set([...nodes].filter((node) => node.hasInstallScript && !isBuilt(node)).map(({ name }) => name)),
      ].sort(),
      ownCommands: ownCommandsOf(planned),
      hidden: planned.hidden,
      linksOutside: outside.length > 0,
      hasHardLinks: settings.importMethod !== "copy",
    };
    const isNew = !readLinkedModules(join(root, "node_modules"))?.record;
    if (isNew && tree.size === 0 && !isProduction) return { state, isProduction, change: undefined };
    const hasChanged = await writeTree(root, { ...planned, recipeOf, isProduction, state }, warn);
    if (hasChanged === undefined) return undefined;
    return { state, isProduction, change: hasChanged ? (isNew ? "created" : "updated") : undefined };
  });
}
