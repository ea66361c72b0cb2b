// What has to be removed and written in one importer's node_modules.
import { lstatSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { textOf } from "../base/data.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import { linkItem, readLink } from "../project/linked-modules.ts";

/** How a package gets into a folder. */
export interface Recipe {
  /** All that its files depend on. It starts with the version and a space. */
  signature: string;
  write(folder: string): void;
  /** Resolves to false where it has failed, and the project can do without the package. */
  build?(folder: string): Promise<boolean>;
}

export type Item =
  | { type: "package"; recipe: Recipe }
  /** `text` leads from the folder that the item is in. */
  | { type: "link" | "command"; text: string };

export const signatureOf = (item: Item): string =>
  item.type === "package" ? item.recipe.signature : linkItem(item.text);

export interface Changes {
  /** Parents come before what lies in them. */
  removed: string[];
  written: string[];
  /** A path that the tree needs, and that somebody else has written. */
  taken?: string;
  /** The commands that are the user's own. */
  spared: string[];
}

const exists = (path: string): boolean => {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
};

export function foldersAbove(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === "." ? [] : [...foldersAbove(parent), parent];
}

/** Where there are no links, a command is a shim that names its file. */
function isShimFor(path: string, text: string): boolean {
  try {
    return readFileSync(path, "utf8").includes(`$basedir/${text.replaceAll("\\", "/")}"`);
  } catch {
    return false;
  }
}

/** Whether what lies at a path is still what the record says. Bun leaves no other sign that it has updated a package. */
function isAsRecorded(path: string, signature: string, wanted: Item | undefined): boolean {
  if (signature === "") return true;
  const text = readLink(path);
  if (signature.startsWith(linkItem("")))
    return text === undefined ? isShimFor(path, signature.slice(linkItem("").length)) : linkItem(text) === signature;
  const version = `${textOf(packageJsonIn(path).version)} `;
  return text === undefined && (signature.startsWith(version) || !(wanted && signatureOf(wanted).startsWith(version)));
}

export function changesIn(modules: string, present: Map<string, string>, wanted: Map<string, Item>): Changes {
  const changes: Changes = { removed: [], written: [], spared: [] };
  const isOurs = (path: string): boolean => {
    const signature = present.get(path);
    // Below an item lies only what came with it, such as a package's bundled dependencies.
    if (signature === undefined) return foldersAbove(path).some((above) => present.has(above));
    return isAsRecorded(join(modules, path), signature, wanted.get(path));
  };
  for (const path of [...new Set([...present.keys(), ...wanted.keys()])].sort()) {
    const item = wanted.get(path);
    const isThere = exists(join(modules, path));
    if (item && isThere && present.get(path) === signatureOf(item)) continue;
    if (!isThere || isOurs(path)) {
      if (isThere) changes.removed.push(path);
      if (item) changes.written.push(path);
    } else if (item?.type === "command") changes.spared.push(path);
    else if (item) changes.taken ??= join(modules, path);
  }
  return changes;
}
