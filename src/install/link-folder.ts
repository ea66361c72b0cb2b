// Writes a project's node_modules as links. Each step is atomic, so runs may race or be killed at any point.
import { mkdirSync, readlinkSync, renameSync, rmdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { codeOf, messageOf, OffhandError } from "../base/errors.ts";
import { listFolder } from "../base/stamps.ts";
import { remove } from "../cache/cache.ts";
import { isRunning, processTag } from "../cache/leases.ts";
import { viewOf } from "../cache/paths.ts";
import { type Bin, linkCommands } from "../cache/views/bins.ts";
import { LINKS_RECORD, type LinkedModules, type LinksRecord } from "../project/linked-modules.ts";

export interface FolderLinks {
  /** The node_modules folder. */
  modules: string;
  /** From each name to its package's real folder. */
  links: [name: string, target: string][];
  /** Their files are paths through the links. */
  bins: Bin[];
}

const TEMPORARY = ".offhand-tmp-";
const IS_WINDOWS = process.platform === "win32";

/** Absolute into the cache and relative within the project, so that the project can be moved. */
const textOfLink = (link: string, target: string): string =>
  IS_WINDOWS || viewOf(target) ? target : relative(dirname(link), target);

function readLink(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

function putLink(text: string, link: string, temporary: string): void {
  try {
    symlinkSync(text, link, "junction");
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    if (readLink(link) === text) return;
    symlinkSync(text, temporary, "junction");
    if (IS_WINDOWS) remove(link);
    renameSync(temporary, link);
  }
}

function removeLink(modules: string, name: string): void {
  remove(join(modules, name));
  try {
    if (name.startsWith("@")) rmdirSync(join(modules, dirname(name)));
  } catch {
    // The scope has other packages.
  }
}

async function updateBins({ modules, bins }: FolderLinks, hasLinksChanged: boolean): Promise<boolean> {
  const folder = join(modules, ".bin");
  const files = new Map(bins);
  const isCurrent = (name: string): boolean => {
    const file = files.get(IS_WINDOWS ? name.replace(/\.(cmd|ps1)$/, "") : name);
    // A shim cannot be compared, but it only goes out of date with its package.
    const text = readLink(join(folder, name));
    return file !== undefined && (text === undefined ? !hasLinksChanged : text === relative(folder, file));
  };
  const present = listFolder(folder);
  const stale = present.filter((name) => !isCurrent(name));
  if (stale.length === 0 && bins.every(([command]) => present.includes(command))) return false;
  for (const name of stale) remove(join(folder, name));
  await linkCommands(folder, bins);
  return true;
}

async function update(wanted: FolderLinks, present: LinkedModules, isProduction: boolean): Promise<boolean> {
  const { modules } = wanted;
  const texts = new Map(wanted.links.map(([name, target]) => [name, textOfLink(join(modules, name), target)]));
  const missing = [...texts].filter(([name, text]) => present.links.get(name) !== text);
  const stale = [...present.links.keys()].filter((name) => !texts.has(name));

  const temporary = (): string => join(modules, TEMPORARY + processTag());
  const folders = new Set([...(present.record?.folders ?? []), ...[...texts.values()].filter((text) => !viewOf(text))]);
  const record: LinksRecord = { isProduction, folders: [...folders] };
  const hasChanged = missing.length + stale.length > 0 || JSON.stringify(record) !== JSON.stringify(present.record);
  if (hasChanged) {
    mkdirSync(modules, { recursive: true });
    for (const name of listFolder(modules))
      if (name.startsWith(TEMPORARY) && isRunning(name.slice(TEMPORARY.length)) === false) remove(join(modules, name));
    // First, so that a half-written folder is known for ours.
    writeFileSync(temporary(), JSON.stringify(record));
    renameSync(temporary(), join(modules, LINKS_RECORD));
    for (const name of stale) removeLink(modules, name);
    for (const scope of new Set(missing.map(([name]) => dirname(name))))
      if (scope !== ".") mkdirSync(join(modules, scope), { recursive: true });
    for (const [name, text] of missing) putLink(text, join(modules, name), temporary());
  }
  return (await updateBins(wanted, hasChanged)) || hasChanged;
}

/** Writes only what differs from `present`. Returns whether anything did. */
export async function linkFolder(wanted: FolderLinks, present: LinkedModules, isProduction: boolean): Promise<boolean> {
  try {
    return await update(wanted, present, isProduction);
  } catch (error) {
    throw new OffhandError(
      "input",
      `${wanted.modules} cannot be written (${messageOf(error)})`,
      "Make the project's folder writable, on a disk that has symbolic links, or install with a package manager.",
    );
  }
}
