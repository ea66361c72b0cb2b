// How each package of a graph gets into the project: which are patched, built, copied or linked.
import { memoized } from "../../base/data.ts";
import { failureOf } from "../../base/errors.ts";
import { shortHash } from "../../base/hash/short-hash.ts";
import { buildKey } from "../../install/build.ts";
import { canClone, mendCommands } from "../../install/copy.ts";
import { applyPatch } from "../../install/patch.ts";
import type { Recipe } from "../../layout/changes.ts";
import type { LayoutSettings } from "../../project/layout-settings.ts";
import type { Project } from "../../project/project.ts";
import { edgesFrom, type GraphNode, idOf } from "../../resolve/model.ts";
import { readPatch } from "../graph/patches.ts";
import type { Warn } from "../sources/locks.ts";
import type { Installing } from "../stages/installing.ts";

/** Those that the project cannot do without. */
export function requiredFrom(roots: GraphNode[]): Set<GraphNode> {
  const required = new Set(roots);
  for (const node of required)
    for (const [, { target, optional }] of edgesFrom(node)) if (!optional) required.add(target);
  return required;
}

interface RecipeContext {
  project: Project;
  installing: Pick<Installing, "copy" | "runScripts">;
  importMethod: LayoutSettings["importMethod"];
  isBuilt(node: GraphNode): boolean;
  required: Set<GraphNode>;
  warn: Warn;
}

export function recipes({
  project,
  installing,
  importMethod,
  isBuilt,
  required,
  warn,
}: RecipeContext): (node: GraphNode) => Recipe {
  let clones: boolean | undefined;
  const sharesFiles = (entry: string, folder: string): boolean => {
    if (importMethod === "auto") clones ??= canClone(entry, folder);
    return importMethod !== "copy" && !clones;
  };
  const build = async (node: GraphNode, folder: string): Promise<boolean> => {
    try {
      await installing.runScripts({
        folder,
        name: node.name,
        id: idOf(node),
        owner: project.place.home,
        searchPath: [],
      });
      mendCommands(folder);
      return true;
    } catch (error) {
      if (required.has(node)) throw error;
      warn(`going on without the optional ${node.name}: ${failureOf(error).message}`);
      return false;
    }
  };
  const recipeOf = (node: GraphNode): Recipe => {
    const { entry = "", integrity, version, hasBins } = node;
    const patches = (node.patches ?? []).map((file) => ({ file, text: readPatch(project, file) }));
    const isAltered = patches.length > 0 || isBuilt(node);
    const sources = [
      node.name,
      integrity,
      patches.map(({ text }) => text),
      isBuilt(node) && buildKey(undefined),
      isAltered || importMethod,
    ];
    return {
      signature: `${version} ${shortHash(JSON.stringify(sources))}`,
      write(folder) {
        installing.copy(entry, folder, !isAltered && sharesFiles(entry, folder));
        for (const { file, text } of patches) applyPatch(text, file, folder, node);
        if (hasBins !== false) mendCommands(folder);
      },
      build: isBuilt(node) ? (folder) => build(node, folder) : undefined,
    };
  };
  const known = new Map<GraphNode, Recipe>();
  return (node) => memoized(known, node, () => recipeOf(node));
}
