// A project's node_modules folders as plain data. Paths start at the project's root, and have slashes.

import { posix } from "node:path";
import { compareText } from "../base/text.ts";
import type { GraphNode, Instance } from "../resolve/model.ts";

/** The root, a member of the workspace, or a `file:` folder inside the project. */
export interface Importer {
  /** Empty for the root. */
  path: string;
  dependencies: Map<string, Instance>;
  /** As Yarn's `nmHoistingLimits`. */
  hoistingLimits?: string;
}

/** A copy of a package, or a link to a path of the tree or to a folder of the user's. */
export interface Placement {
  node: GraphNode;
  target?: string;
}

export type Tree = Map<string, Placement>;

export const pathIn = (parent: string, name: string): string => posix.join(parent, "node_modules", name);

export const placementOf = (node: GraphNode): Placement => (node.folder ? { node, target: node.folder } : { node });

/** By name, so that a tree does not depend on the order in which downloads ended. */
export const sortedLinks = (links: Map<string, Instance>): [string, Instance][] =>
  [...links].sort(([a], [b]) => compareText(a, b));

/** The node_modules folder that holds a path, and its name there. */
export function splitPath(path: string): [modules: string, name: string] {
  const at = path.lastIndexOf("node_modules/") + "node_modules".length;
  return [path.slice(0, at), path.slice(at + 1)];
}

/** What Node's search finds from a folder. */
export function findIn<Found>(tree: Map<string, Found>, from: string, name: string): Found | undefined {
  for (let folder = from || "."; ; folder = posix.dirname(folder)) {
    const found = tree.get(pathIn(folder, name));
    if (found || folder === "." || posix.basename(folder) === "..") return found;
  }
}

/** Links the dependencies that are folders of a package's own tarball. */
export function withVendored(tree: Tree): Tree {
  for (const [path, { node, target }] of [...tree]) {
    for (const [name, inner] of (!target && node.vendored) || []) {
      const link = { node, target: posix.join(path, inner) };
      if (!node.dependencies.has(name)) tree.set(pathIn(path, name), link);
    }
  }
  return tree;
}
