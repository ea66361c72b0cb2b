// Brings a project's node_modules folders to a tree, changing only what differs. One run at a time does so.

import { existsSync, mkdirSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { memoized } from "../base/data.ts";
import { codeOf, isOffhandError, isUnwritable, messageOf, OffhandError } from "../base/errors.ts";
import { pathFrom } from "../base/paths.ts";
import { takeStamp } from "../base/stamps.ts";
import { asOnlyOwner } from "../cache/owners.ts";
import { LINKS_RECORD, readLinkedModules, TREE_RECORD, type TreeState } from "../project/linked-modules.ts";
import { GraphHasher } from "../resolve/hash.ts";
import { edgesFrom, type GraphNode } from "../resolve/model.ts";
import type { Item, Recipe } from "./changes.ts";
import type { Tree } from "./model.ts";
import { ModulesFolder } from "./modules-folder.ts";

export interface WantedTree {
  tree: Tree;
  commands: Map<string, string>;
  recipeOf(node: GraphNode): Recipe;
  /** The node_modules folders of the importers besides the root. */
  members: string[];
  isProduction: boolean;
  state: TreeState;
}

const TOP = "node_modules";
const WRITER = ".offhand-writer-";

/** By node_modules folder, the root's first. Links are relative, so that the project can be moved. */
function itemsOf(root: string, { tree, commands, recipeOf }: WantedTree): Map<string, Map<string, Item>> {
  const folders = new Map<string, Map<string, Item>>([[TOP, new Map()]]);
  const add = (path: string, item: Item): void => {
    const end = `/${path}`.indexOf(`/${TOP}/`) + TOP.length;
    memoized(folders, path.slice(0, end), () => new Map()).set(path.slice(end + 1), item);
  };
  const textOf = (path: string, target: string): string => relative(dirname(join(root, path)), resolve(root, target));
  for (const [path, { node, target }] of tree) {
    // A junction is absolute.
    const text = target && (process.platform === "win32" ? resolve(root, target) : textOf(path, target));
    add(path, text ? { type: "link", text } : { type: "package", recipe: recipeOf(node) });
  }
  for (const [path, file] of commands) add(path, { type: "command", text: textOf(path, file) });
  return folders;
}

function dependenciesFirst({ tree, recipeOf }: WantedTree): Recipe[] {
  const walker = new GraphHasher<GraphNode>({
    label: ({ key }) => key,
    edges: (node) => edgesFrom(node).map(([name, { target }]) => [name, target]),
  });
  for (const { node, target } of tree.values()) if (!target) walker.hash(node);
  return walker.finished.filter(({ entry }) => entry).map(recipeOf);
}

const leftAlone = (modules: string, taken?: string): string =>
  `${taken ? `offhand did not write ${taken}, so ${modules}` : `${modules} is a package manager's, so it`} is left as it is. Remove it to have it linked.`;

/** The root's comes first. Nothing where that is somebody else's. */
function openFolders(root: string, wanted: WantedTree, warn: (text: string) => void): ModulesFolder[] | undefined {
  const items = itemsOf(root, wanted);
  const earlier = readLinkedModules(join(root, TOP))?.record?.members.filter((member) => !isAbsolute(member)) ?? [];
  const folders: ModulesFolder[] = [];
  for (const member of new Set([...items.keys(), ...wanted.members, ...earlier])) {
    const path = join(root, member);
    const present = readLinkedModules(path);
    const isNeeded = items.has(member);
    const isThisProjects = wanted.members.includes(member) || resolve(path, present?.record?.root ?? "/") === root;
    if (!isNeeded && !(present?.record && isThisProjects)) continue;
    const record = {
      root: relative(path, root),
      items: present?.record?.items ?? new Map(),
      isProduction: wanted.isProduction,
      members: [],
    };
    const folder = present && new ModulesFolder(path, record, items.get(member) ?? new Map());
    if (folder && !folder.changes.taken) folders.push(folder);
    else {
      if (folder || member !== TOP) warn(leftAlone(path, folder?.changes.taken));
      if (member === TOP) return undefined;
    }
    if (folder?.lacksCommands)
      warn(`${join(path, ".bin")} is a link of yours, so it does not get the packages' commands`);
  }
  return folders;
}

async function update(
  root: string,
  wanted: WantedTree,
  warn: (text: string) => void,
  showLife: () => void,
): Promise<boolean | undefined> {
  const folders = openFolders(root, wanted, warn);
  const [top, ...others] = folders ?? [];
  if (!folders || !top) return undefined;
  const memberOf = ({ path }: ModulesFolder): string => pathFrom(root, path);
  const changing = folders.filter(({ hasChanges }) => hasChanges);
  if (changing.length > 0) top.save({ members: others.map(memberOf) });
  for (const folder of others) folder.save();
  for (const folder of changing) folder.removeOutdated();
  const builds = changing.flatMap((folder) => folder.writePackages(showLife));
  for (const folder of changing) await folder.writeCommands();
  if (builds.length > 0) {
    for (const folder of changing) folder.save();
    const order = dependenciesFirst(wanted);
    for (const [, build] of builds.sort(([a], [b]) => order.indexOf(a) - order.indexOf(b))) await build();
    for (const folder of changing) await folder.writeCommands();
  }
  for (const folder of others) folder.isEmpty ? folder.forget() : folder.save();
  top.save({ members: others.filter(({ isEmpty }) => !isEmpty).map(memberOf), state: wanted.state });
  return changing.length > 0;
}

/** Asked before the folder is claimed, which would touch it. No run has written in it while its record stays finished. */
function isTakenOver(root: string, wanted: WantedTree, warn: (text: string) => void): boolean {
  const stampOfRecord = (): string => takeStamp(`file:${join(root, TOP, TREE_RECORD)}`, {});
  const before = stampOfRecord();
  const warnings: string[] = [];
  const isFinished = readLinkedModules(join(root, TOP))?.record?.state !== undefined;
  if (!isFinished || openFolders(root, wanted, (text) => warnings.push(text)) || stampOfRecord() !== before)
    return false;
  for (const text of warnings) warn(text);
  return true;
}

/** Resolves to whether anything has changed, or to nothing where the root's folder is somebody else's. */
export async function writeTree(
  root: string,
  wanted: WantedTree,
  warn: (text: string) => void,
): Promise<boolean | undefined> {
  const modules = join(root, TOP);
  try {
    if (isTakenOver(root, wanted, warn)) return undefined;
    mkdirSync(modules, { recursive: true });
    return await asOnlyOwner(modules, WRITER, (showLife) => update(root, wanted, warn, showLife));
  } catch (error) {
    if (isOffhandError(error) || !codeOf(error)) throw error;
    const present = isUnwritable(error) && readLinkedModules(modules)?.record;
    if (present && !openFolders(root, wanted, warn)?.some(({ hasChanges }) => hasChanges)) return false;
    if (present && existsSync(join(modules, LINKS_RECORD)))
      return void warn(`${modules} cannot be written, so its links into the cache stay as they are`);
    const wayOut = "Make the project's folder writable, with room on its disk, and run again.";
    throw new OffhandError("input", `${modules} cannot be written (${messageOf(error)})`, wayOut);
  }
}
