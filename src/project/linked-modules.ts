// Tells a node_modules that `offhand link` wrote from one that a package manager made or took over.
import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Fields, fieldsOf, textEntriesOf, textOf, textsOf } from "../base/data.ts";
import { codeOf } from "../base/errors.ts";
import { mentionsView, statOf } from "../base/paths.ts";

export const TREE_RECORD = ".offhand-tree.json";

/** Format 1, which was a folder of links into the cache. */
export const LINKS_RECORD = ".offhand-links.json";

/** What npm, pnpm, Yarn and Bun leave in a node_modules that they have installed into. */
const MANAGERS_FILES = [".package-lock.json", ".modules.yaml", ".yarn-integrity", ".yarn-state.yml"];
const STORES = [".pnpm", ".bun", ".store"];

/** What a finished tree was made from, and what running in it takes. Paths start at the project's root. */
export interface TreeState {
  /** The keys of its stamps. */
  subjects: string[];
  /** Of their values and the run's settings. */
  digest: string;
  /** A time in milliseconds. */
  expires?: number;
  /** The hashes of the project's own files among the stamps, which hold in a copy of it too. */
  contents: Record<string, string>;
  warnings: string[];
  packages: number;
  /** The packages whose install scripts did not run. */
  unbuilt: string[];
  /** The files of the commands of the user's own folders. */
  ownCommands: string[];
  /** An isolated tree's folder for what nothing declares. */
  hidden?: string;
  /** Set where it links to a folder outside the project, from which Node's search would not find its packages. */
  linksOutside?: boolean;
  hasHardLinks: boolean;
}

/** Format 2. Each importer's node_modules has one. */
export interface TreeRecord {
  /** The project's root, from this folder. */
  root: string;
  /** From each path in this folder that offhand wrote to what it wrote there. That is empty until it is whole. */
  items: Map<string, string>;
  /** The others are in the root's record only. */
  isProduction: boolean;
  /** The other node_modules folders, from the project's root. */
  members: string[];
  state?: TreeState;
}

export interface LinkedModules {
  /** Absent where the folder is missing, or holds only tools' caches. */
  record?: TreeRecord;
  /** Whether it also has packages that offhand did not write. */
  hasOthers: boolean;
}

export const linkItem = (text: string): string => `link ${text}`;

export const textOfRecord = ({ items, ...rest }: TreeRecord): string =>
  JSON.stringify({ format: 2, ...rest, items: Object.fromEntries(items) });

/** Another run may remove what this one has just listed. */
function unlessMissing<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (/^(ENOENT|EINVAL|ENOTDIR)$/.test(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

/** A junction's text may end in a backslash. */
export const readLink = (path: string): string | undefined =>
  unlessMissing(() => readlinkSync(path).replace(/\\$/, ""));

const namesIn = (folder: string): string[] => unlessMissing(() => readdirSync(folder)) ?? [];

function readFields(file: string): Fields | undefined {
  try {
    return unlessMissing(() => fieldsOf(JSON.parse(readFileSync(file, "utf8"))));
  } catch (error) {
    if (error instanceof SyntaxError) return {};
    throw error;
  }
}

/** A record may have come with a stranger's repository. */
const staysInside = (path: string): boolean => path.split(/[/\\]/).every((part) => !/^\.{0,2}$|:/.test(part));

function treeRecord(fields: Fields): TreeRecord {
  return {
    root: textOf(fields.root) ?? "..",
    items: new Map(textEntriesOf(fields.items).filter(([path]) => staysInside(path))),
    isProduction: fields.isProduction === true,
    members: textsOf(fields.members),
    state: Array.isArray(fieldsOf(fields.state).subjects) ? (fields.state as unknown as TreeState) : undefined,
  };
}

/** That format listed only the links that lead out of the cache. A command counts as ours if it leads through a link. */
function linksRecord(fields: Fields, modules: string, packages: string[]): TreeRecord {
  const textsAt = (paths: string[]): [string, string][] =>
    paths.map((path) => [path, readLink(join(modules, path)) ?? ""]);
  const links = textsAt(packages).filter(([, text]) => mentionsView(text) || textsOf(fields.folders).includes(text));
  const commands = textsAt(namesIn(join(modules, ".bin")).map((name) => `.bin/${name}`)).filter(([, text]) =>
    links.some(([name]) => text.startsWith(`../${name}/`)),
  );
  const items = new Map([...links, ...commands].map(([path, text]) => [path, linkItem(text)]));
  return { root: "..", items, isProduction: fields.isProduction === true, members: [] };
}

function read(modules: string): LinkedModules | undefined {
  if (lstatSync(modules, { throwIfNoEntry: false })?.isDirectory() === false) return undefined;
  const names = namesIn(modules);
  if (names.some((name) => MANAGERS_FILES.includes(name))) return undefined;
  const packages = names
    .flatMap((name) =>
      name.startsWith("@") ? namesIn(join(modules, name)).map((inner) => `${name}/${inner}`) : [name],
    )
    .filter((name) => !/(^|\/)\./.test(name));
  // In this order, since a run that races with this one writes its record first, and then removes the older one.
  const [older, newer] = [LINKS_RECORD, TREE_RECORD].map((name) => readFields(join(modules, name)));
  if (newer) {
    const record = treeRecord(newer);
    return newer.format === 2 ? { record, hasOthers: packages.some((name) => !record.items.has(name)) } : undefined;
  }
  const record = older && linksRecord(older, modules, packages);
  const hasOthers = packages.some((name) => !record?.items.has(name));
  const isOthers = (hasOthers && !record?.items.size) || names.some((name) => STORES.includes(name));
  return isOthers ? undefined : { record, hasOthers };
}

/** Nothing where the folder is somebody else's, so that offhand must leave it as it is. A link in its place is. */
export function readLinkedModules(modules: string): LinkedModules | undefined {
  try {
    return read(modules);
  } catch {
    return undefined;
  }
}

/** Whether it holds nothing but what offhand wrote. `list` is told of the folders whose listings decide that. */
export function isLinkedByOffhand(modules: string, list: (folder: string) => unknown): boolean {
  list(modules);
  const { record, hasOthers } = readLinkedModules(modules) ?? {};
  if (!record || hasOthers) return false;
  // A manager leaves its mark at the root alone.
  const top = resolve(modules, record.root, "node_modules");
  if (top !== modules) list(top);
  return top === modules || !statOf(top) || readLinkedModules(top) !== undefined;
}
