// Which file a path means: for `import`, `require`, the scan, the API and bundles alike.
import { extname, join, resolve, sep } from "node:path";
import { isFile } from "../base/paths.ts";
import { pathOf, urlOf } from "../base/startup/index.ts";
import { readText } from "../base/text.ts";
import { isCompiledFile } from "./extensions.ts";
import { parseSpecifier } from "./parse.ts";
import type { ImportKind } from "./scan.ts";

export interface Disk {
  isFile(path: string): boolean;
  /** The `main` in a package.json that exists. */
  mainIn(file: string): string | undefined;
}

function mainIn(file: string): string | undefined {
  try {
    const { main } = JSON.parse(readText(file));
    return typeof main === "string" ? main : undefined;
  } catch {
    return undefined;
  }
}

export const diskWith = (test: Disk["isFile"]): Disk => ({ isFile: test, mainIn });

interface Order {
  implied: string[];
  /** The extensions that one may stand for. */
  sources: Record<string, string[]>;
}

const OF_NODE: Order = { implied: [".js", ".json", ".node"], sources: {} };
const OF_OFFHAND: Order = {
  implied: [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".json", ".node"],
  sources: { ".js": [".ts", ".tsx", ".jsx"], ".jsx": [".tsx"], ".mjs": [".mts"], ".cjs": [".cts"] },
};

function asFile(path: string, { implied, sources }: Order): string[] {
  if (path.endsWith("/") || path.endsWith(sep)) return [];
  const extension = extname(path);
  const stem = path.slice(0, path.length - extension.length);
  return [path, ...(sources[extension] ?? []).map((source) => stem + source), ...implied.map((one) => path + one)];
}

const asIndex = (folder: string, { implied }: Order): string[] => implied.map((one) => join(folder, `index${one}`));

/** For where there is no disk to ask, and so no `main`. */
export const candidatesFor = (path: string): string[] => [...asFile(path, OF_OFFHAND), ...asIndex(path, OF_OFFHAND)];

function search(path: string, order: Order, disk: Disk, importer?: string): string | undefined {
  const isMeant = (file: string): boolean => (file === path || file !== importer) && disk.isFile(file);
  const file = asFile(path, order).find(isMeant);
  if (file) return file;
  const manifest = join(path, "package.json");
  const main = disk.isFile(manifest) ? disk.mainIn(manifest) : undefined;
  const ofMain = main ? [...asFile(resolve(path, main), order), ...asIndex(resolve(path, main), order)] : [];
  return [...ofMain, ...asIndex(path, order)].find(disk.isFile);
}

/** The file that a path means when it leaves its extension out, says `.js` for `.ts`, or names a folder. */
export const findSourceFile = (path: string, test: Disk["isFile"]): string | undefined =>
  search(path, OF_OFFHAND, diskWith(test));

export interface PathImport {
  specifier: string;
  kind: ImportKind;
  importer: string;
  /** Where resolution starts. */
  folder: string;
}

export const isPathImport = (specifier: string): boolean =>
  parseSpecifier(specifier).type === "path" || specifier.startsWith("file:");

/** `import` reads a specifier as a URL, and `require` as a path. It ends in a separator where only a folder can be meant. */
export function pathOfImport({ specifier, kind, folder }: Omit<PathImport, "importer">): string | undefined {
  if (!isPathImport(specifier)) return undefined;
  if (kind === "require") return resolve(folder, specifier) + (/(^|[/\\])\.{0,2}$/.test(specifier) ? sep : "");
  try {
    return pathOf(new URL(specifier, urlOf(folder + sep)));
  } catch {
    return undefined;
  }
}

/** What Node finds by itself for plain JavaScript stands. A file means itself only where nothing else fits. */
export function fileOfImport(asked: PathImport, disk: Disk = diskWith(isFile)): string | undefined {
  const { kind, importer } = asked;
  const path = pathOfImport(asked);
  if (path === undefined) return undefined;
  const ofNode = kind === "require" && !isCompiledFile(importer) ? search(path, OF_NODE, disk) : undefined;
  return ofNode ?? search(path, OF_OFFHAND, disk, importer) ?? search(path, OF_OFFHAND, disk);
}

/** The first of the folders in which a worker's or a child's plain path means a file, or else the first of all. */
export const folderOfPlainPath = (path: string, folders: [string, ...string[]], test: Disk["isFile"]): string =>
  folders.find((folder) => findSourceFile(resolve(folder, path), test)) ?? folders[0];
