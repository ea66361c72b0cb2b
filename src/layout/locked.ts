// The flat tree that npm's or Bun's lockfile records.
import { posix } from "node:path";
import type { Lock } from "../project/lockfiles/model.ts";
import { type GraphNode, reachedFrom } from "../resolve/model.ts";
import { isPackageName } from "../specifier/parse.ts";
import { findIn, type Importer, pathIn, placementOf, splitPath, type Tree } from "./model.ts";

const isSame = (a: GraphNode | undefined, b: GraphNode): boolean =>
  a === b || (b.folder !== undefined && a?.folder === b.folder);

/** A lockfile is a stranger's text: each path must lie in the node_modules of an importer, or of a copy of a package. */
function isWellPlaced(tree: Tree, path: string, importers: Importer[]): boolean {
  const [modules, name] = splitPath(path);
  const parent = posix.dirname(modules).replace(/^\.$/, "");
  const hasParent = tree.has(parent) ? !tree.get(parent)?.target : importers.some((one) => one.path === parent);
  return hasParent && isPackageName(name) && path === pathIn(parent, name);
}

/** Nothing where the lock has no paths, or no longer fits the graph. */
export function lockedTree(
  lock: Lock,
  importers: Importer[],
  folderNode: (folder: string) => GraphNode,
): Tree | undefined {
  const { pathOf } = lock;
  if (!pathOf) return undefined;
  const tree: Tree = new Map();
  for (const node of reachedFrom(
    importers.flatMap(({ dependencies }) => [...dependencies.values()].map((one) => one.node)),
  )) {
    if (node.folder) continue;
    if (node.lockfile !== lock.file || !node.lockedAs) return undefined;
    tree.set(pathOf(node.lockedAs), { node });
  }
  for (const { id, source } of lock.packages.values()) {
    const node = source?.type === "folder" && folderNode(source.location);
    if (node && isWellPlaced(tree, pathOf(id), importers)) tree.set(pathOf(id), placementOf(node));
  }
  const edges = [
    ...importers.flatMap(({ path, dependencies }) =>
      [...dependencies].map(([name, { node }]) => ({ path, name, node })),
    ),
    ...[...tree].flatMap(([path, { node }]) =>
      [...node.dependencies].map(([name, { target }]) => ({ path, name, node: target })),
    ),
  ];
  const isSound =
    [...tree.keys()].every((path) => isWellPlaced(tree, path, importers)) &&
    edges.every(({ path, name, node }) => isSame(findIn(tree, path, name)?.node, node));
  return isSound ? tree : undefined;
}
