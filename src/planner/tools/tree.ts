// A project's graph, laid out as its manager would.

import { dirname } from "node:path";
import { fieldsOf, memoized } from "../../base/data.ts";
import { pathFrom } from "../../base/paths.ts";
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
import type { Edge, GraphNode, Instance } from "../../resolve/model.ts";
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

const emptyNode = (key: string): GraphNode => ({
  key,
  name: key,
  version: "local",
  isFromRegistry: false,
  dependencies: new Map(),
  peers: new Map(),
});

function checkInjected({ file, fields }: PackageJson, warnings: Set<string>): void {
  for (const [name, meta] of Object.entries(fieldsOf(fields.dependenciesMeta)))
    if (fieldsOf(meta).injected === true)
      warnings.add(`${file} asks for ${name} to be injected. offhand links it, so it keeps its own peers.`);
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

  const folders = new Map<string, GraphNode>();
  for (const node of nodes.values()) if (node.folder) folders.set(node.folder, node);
  const nodeAt = (folder: string): GraphNode =>
    memoized(folders, folder, () => ({ ...emptyNode(`folder ${folder}`), folder }));
  const edgeOf = ({ name, item }: Wish): [string, Edge][] => {
    // The only file that a package's name can mean is offhand's own loader.
    const target = nodes.get(item) ?? (item.source.type === "file" && nodeAt(dirname(dirname(item.source.file))));
    return target ? [[name, { target, optional: false }]] : [];
  };
  // As a node of the graph, each importer gives its own packages their peers.
  const tops = packageJsons.map(({ file }, index) => ({
    ...emptyNode(file),
    dependencies: new Map(wishes[index]?.flatMap(edgeOf)),
  }));
  const bound = bindPeers(tops);
  const importers = packageJsons.map(
    (by, index): Importer => ({
      path: pathFrom(root, by.folder),
      dependencies: (bound.get(tops[index] as GraphNode) as Instance).links,
      hoistingLimits: settings.hoistingLimitsOf(by),
    }),
  );
  for (const by of packageJsons) checkInjected(by, project.files.warnings);
  const declared = importers.flatMap(({ dependencies }) => [...dependencies.values()]);
  const instanceOf = (node: GraphNode): Instance =>
    declared.find((one) => one.node === node) ?? { node, links: new Map() };
  const members = new Map(
    [...(own?.members ?? [])]
      .filter(([name]) => isPackageName(name))
      .map(([name, { folder }]) => [name, instanceOf(nodeAt(folder))]),
  );
  const [top, ...others] = importers as [Importer, ...Importer[]];
  const withMembers = settings.linksMembers
    ? { ...top, dependencies: new Map([...members, ...top.dependencies]) }
    : top;
  const isOwnLock = lock && dirname(lock.file) === root;
  const tree = settings.isolated
    ? isolatedTree(importers, members, settings.isolated)
    : (isOwnLock && lockedTree(lock, [withMembers, ...others], nodeAt)) || hoistedTree([withMembers, ...others]);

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
