// A project's graph, laid out as its manager would.
import { dirname, relative } from "node:path";
import { memoized } from "../../base/data.ts";
import { packageJsonIn } from "../../cache/packages/package-json.ts";
import { binsIn } from "../../cache/views/bins.ts";
import { commandsOf } from "../../layout/commands.ts";
import { hoistedTree } from "../../layout/hoisted.ts";
import { isolatedTree } from "../../layout/isolated.ts";
import { lockedTree } from "../../layout/locked.ts";
import { type Importer, pathIn, type Tree, withVendored } from "../../layout/model.ts";
import { type LayoutSettings, layoutSettings } from "../../project/layout-settings.ts";
import { binsOf } from "../../project/manifest.ts";
import type { PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { bindPeers } from "../../resolve/bind.ts";
import type { GraphNode, Instance } from "../../resolve/model.ts";
import { isPackageName } from "../../specifier/parse.ts";
import type { Warn } from "../sources/locks.ts";
import type { Installing } from "../stages/installing.ts";
import type { Resolving } from "../stages/resolving.ts";
import { importersOf } from "./importers.ts";
import { findWishes, resolveWishes, type Wish } from "./wishes.ts";

export interface PlannedTree {
  tree: Tree;
  commands: Map<string, string>;
  /** The node_modules folders of the importers besides the root. */
  members: string[];
  settings: LayoutSettings;
  /** The folder in which an isolated tree has what nothing declares. */
  hidden?: string;
  /** What the importers declare, less the optional. */
  needed: GraphNode[];
  isBuilt(node: GraphNode): boolean;
}

export const pathFrom = (folder: string, path: string): string => relative(folder, path).replaceAll("\\", "/");

function folderInstance(folder: string): Instance {
  const node = { key: `folder ${folder}`, name: "folder", version: "local", isFromRegistry: false, folder };
  return { node: { ...node, dependencies: new Map(), peers: new Map() }, links: new Map() };
}

/** A file that is missing counts where a build, or a task of the user's, may yet make it. */
function commandsIn(
  project: Project,
  { entry = "", folder, hasBins }: GraphNode,
  isBuilt: boolean,
): [string, string][] {
  if (hasBins === false && !isBuilt) return [];
  const fields = folder ? (project.packageJsons.in(folder)?.fields ?? {}) : packageJsonIn(entry);
  const declared = folder || isBuilt ? binsOf(fields) : [];
  if (declared.length > 0) return declared;
  return binsIn(folder ?? entry, fields).map(([command, file]) => [command, pathFrom(folder ?? entry, file)]);
}

export async function planTree(
  project: Project,
  resolving: Resolving,
  installing: Installing,
  isProduction: boolean,
  warn: Warn,
): Promise<PlannedTree> {
  const root = project.place.home;
  const packageJsons = importersOf(project, root);
  const workspace = project.workspaceOf(root);
  const own = workspace?.folder === root ? workspace : undefined;
  const lock = await project.lockFor(root);
  const settings = layoutSettings(project, root, lock);
  const isLibrary = (by: PackageJson): boolean => by.folder !== root && !own?.packages.includes(by);
  const asking = packageJsons.map((by) => findWishes(project, resolving, by, isProduction || isLibrary(by), lock));
  const wishes = await Promise.all(asking);
  const { nodes, isBuilt } = await resolveWishes(wishes.flat(), resolving, installing, warn);

  const bound = bindPeers([...new Set(nodes.values())]);
  const folders = new Map(
    [...bound].flatMap(([{ folder }, instance]) => (folder ? [[folder, instance] as const] : [])),
  );
  const instanceAt = (folder: string): Instance => memoized(folders, folder, () => folderInstance(folder));
  const instanceOf = ({ name, item }: Wish): [string, Instance][] => {
    const node = nodes.get(item);
    // The only file that a package's name can mean is offhand's own loader.
    if (!node) return item.source.type === "file" ? [[name, instanceAt(dirname(dirname(item.source.file)))]] : [];
    return [[name, bound.get(node) as Instance]];
  };
  const importers = packageJsons.map(
    (by, index): Importer => ({
      path: pathFrom(root, by.folder),
      dependencies: new Map(wishes[index]?.flatMap(instanceOf)),
      hoistingLimits: settings.hoistingLimitsOf(by),
    }),
  );
  const members = new Map(
    [...(own?.members ?? [])]
      .filter(([name]) => isPackageName(name))
      .map(([name, { folder }]) => [name, instanceAt(folder)]),
  );
  const [top, ...others] = importers as [Importer, ...Importer[]];
  const withMembers = settings.linksMembers
    ? { ...top, dependencies: new Map([...members, ...top.dependencies]) }
    : top;
  const isOwnLock = lock && dirname(lock.file) === root;
  const tree = settings.isolated
    ? isolatedTree(importers, members, settings.isolated)
    : (isOwnLock && lockedTree(lock, [withMembers, ...others], (folder) => instanceAt(folder).node)) ||
      hoistedTree([withMembers, ...others]);

  const known = new Map<GraphNode, [string, string][]>();
  return {
    commands: commandsOf(tree, importers, (node) =>
      memoized(known, node, () => commandsIn(project, node, isBuilt(node))),
    ),
    tree: withVendored(tree),
    members: others.map(({ path }) => pathIn(path, "")),
    needed: wishes.flat().flatMap(({ need, item }) => (need === "optional" ? [] : (nodes.get(item) ?? []))),
    settings,
    hidden: settings.isolated && pathIn(pathIn("", settings.isolated.store), ""),
    isBuilt,
  };
}
