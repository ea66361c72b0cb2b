// One flat folder for a whole graph, in which tools find the packages that they load without declaring them.
import { join } from "node:path";
import { HOISTED, packageIn } from "../../cache/paths.ts";
import type { ToolsPlan } from "../../plan/tools.ts";
import { edgesFrom, type GraphNode } from "../../resolve/model.ts";
import type { Installation } from "../install.ts";
import type { Installing } from "../stages/installing.ts";
import type { Recording } from "../stages/recording.ts";

export type Named = [name: string, node: GraphNode];

export const folderOf = (node: GraphNode, { rootViews, views }: Installation): string =>
  node.folder ?? packageIn((rootViews.get(node) ?? views.get(node)) as string, node.name);

/** Each name gets the copy nearest to the roots, unless `isPreferred` knows better. A root keeps its own name. */
export function hoist(
  roots: Named[],
  { views }: Installation,
  isPreferred = (_name: string, _node: GraphNode): boolean => false,
): Map<string, GraphNode> {
  const chosen = new Map<string, GraphNode>();
  for (const [name, node] of roots) if (!chosen.has(name) || isPreferred(name, node)) chosen.set(name, node);
  const rootNames = new Set(chosen.keys());
  const reached = new Set(roots.map(([, node]) => node));
  for (const node of reached) {
    // Edges are added as downloads end, so only their names give a steady order.
    for (const [name, { target }] of edgesFrom(node).sort(([a], [b]) => (a < b ? -1 : 1))) {
      if (!views.has(target) || target.failure) continue;
      reached.add(target);
      if (!chosen.has(name) || (!rootNames.has(name) && isPreferred(name, target))) chosen.set(name, target);
    }
  }
  return chosen;
}

export const foldersOfNames = (nodes: Map<string, GraphNode>, installation: Installation): Map<string, string> =>
  new Map([...nodes].map(([name, node]) => [name, folderOf(node, installation)]));

export const namesWithBins = (nodes: Map<string, GraphNode>): string[] =>
  [...nodes].filter(([, { hasBins }]) => hasBins !== false).map(([name]) => name);

/** The last step of a plan, since it reads the stamps. */
export async function recordTools(
  installing: Installing,
  recording: Recording,
  installation: Installation,
  links: Map<string, string>,
  withBins: string[],
): Promise<ToolsPlan> {
  const view = await installing.linkTogether(links, withBins);
  installing.keepVersions(installation, false);
  recording.sweep();
  const { stamps, expires, warnings } = recording.conditions();
  const { packages } = installation;
  return {
    stamps,
    expires,
    warnings,
    views: [...packages.map(({ view, name, entry }) => ({ view, name, entry })), { view, name: HOISTED }],
    hoisted: join(view, "node_modules"),
    unbuilt: packages.filter(({ isUnbuilt }) => isUnbuilt).map(({ name, view }) => ({ name, view })),
  };
}
