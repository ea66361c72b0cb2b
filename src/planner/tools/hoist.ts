import { packageIn } from "../../cache/paths.ts";
import { edgesFrom, type GraphNode } from "../../resolve/model.ts";
import type { Installation } from "../install.ts";

export type Named = [name: string, node: GraphNode];

export const folderOf = (node: GraphNode, { rootViews, views }: Installation): string =>
  node.folder ?? packageIn((rootViews.get(node) ?? views.get(node)) as string, node.name);

/** Each name gets the copy nearest to the roots. */
export function hoist(roots: Named[], { views }: Installation): Map<string, GraphNode> {
  const chosen = new Map<string, GraphNode>();
  for (const [name, node] of roots) if (!chosen.has(name)) chosen.set(name, node);
  const reached = new Set(roots.map(([, node]) => node));
  for (const node of reached) {
    // Edges are added as downloads end, so only their names give a steady order.
    for (const [name, { target }] of edgesFrom(node).sort(([a], [b]) => (a < b ? -1 : 1))) {
      if (!views.has(target) || target.failure) continue;
      reached.add(target);
      if (!chosen.has(name)) chosen.set(name, target);
    }
  }
  return chosen;
}

export const foldersOfNames = (nodes: Map<string, GraphNode>, installation: Installation): Map<string, string> =>
  new Map([...nodes].map(([name, node]) => [name, folderOf(node, installation)]));

export const namesWithBins = (nodes: Map<string, GraphNode>): string[] =>
  [...nodes].filter(([, { hasBins }]) => hasBins !== false).map(([name]) => name);
