// Tells a node_modules that `offhand link` wrote from one that a package manager made or took over.

import { type Dirent, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { fieldsOf, textsOf } from "../base/data.ts";
import { codeOf } from "../base/errors.ts";
import { mentionsView } from "../base/paths.ts";

export const LINKS_RECORD = ".offhand-links.json";

/** What npm, pnpm, Yarn and Bun leave in a node_modules that they have installed into. */
const MANAGERS_FILES = [".package-lock.json", ".modules.yaml", ".pnpm", ".yarn-integrity", ".yarn-state.yml", ".bun"];

export interface LinksRecord {
  isProduction: boolean;
  /** The targets outside the cache that offhand has linked to, such as a workspace's members. */
  folders: string[];
}

export interface LinkedModules {
  /** Absent where the folder is missing, or holds only tools' caches. */
  record?: LinksRecord;
  /** From each package's name to its link's text. */
  links: Map<string, string>;
}

function readRecord(modules: string): LinksRecord | undefined {
  try {
    const { isProduction, folders } = fieldsOf(JSON.parse(readFileSync(join(modules, LINKS_RECORD), "utf8")));
    return { isProduction: isProduction === true, folders: textsOf(folders) };
  } catch (error) {
    return error instanceof SyntaxError ? { isProduction: false, folders: [] } : undefined;
  }
}

/** Another run may remove what this one has just listed. */
function unlessMissing<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

const childrenOf = (folder: string): Dirent[] =>
  unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ?? [];

const isVisible = ({ name }: Dirent): boolean => !name.startsWith(".");

function linksIn(modules: string): Map<string, string> | undefined {
  const children = childrenOf(modules);
  if (children.some(({ name }) => MANAGERS_FILES.includes(name))) return undefined;
  const links = new Map<string, string>();
  for (const child of children.filter(isVisible)) {
    const isScope = child.name.startsWith("@") && child.isDirectory();
    for (const item of isScope ? childrenOf(join(modules, child.name)).filter(isVisible) : [child]) {
      if (!item.isSymbolicLink()) return undefined;
      const name = isScope ? `${child.name}/${item.name}` : item.name;
      const text = unlessMissing(() => readlinkSync(join(modules, name)));
      if (text !== undefined) links.set(name, text);
    }
  }
  return links;
}

/** Nothing where the folder is somebody else's, so that offhand must leave it as it is. */
export function readLinkedModules(modules: string): LinkedModules | undefined {
  let links: Map<string, string> | undefined;
  try {
    links = linksIn(modules);
  } catch {
    return undefined;
  }
  if (!links) return undefined;
  // Read last, since a run that races with this one writes it first.
  const record = readRecord(modules);
  const isOurs = ([, text]: [string, string]): boolean =>
    record !== undefined && (mentionsView(text) || record.folders.includes(text));
  return [...links].every(isOurs) ? { record, links } : undefined;
}

export const isLinkedByOffhand = (modules: string): boolean =>
  readRecord(modules) !== undefined && readLinkedModules(modules) !== undefined;
