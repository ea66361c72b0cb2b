import { realpathSync, type Stats, statSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

/** The folder and each one above it, nearest first. */
export function ancestors(folder: string): string[] {
  const found = [folder];
  for (let current = folder; dirname(current) !== current; current = dirname(current)) found.push(dirname(current));
  return found;
}

/** Nothing where it has been removed. */
export function workingFolder(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined;
  }
}

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;

export const isInside = (folder: string, path: string): boolean =>
  path.startsWith(folder.endsWith(sep) ? folder : folder + sep);

/** With slashes on every platform. */
export const pathFrom = (folder: string, path: string): string => relative(folder, path).replaceAll("\\", "/");

/** Resolvers start from a file, so this stands in where there is only a folder. */
export const madeUpFileIn = (folder: string): string => join(folder, "[offhand]");

export const inNodeModules = (path: string): boolean => path.includes(`${sep}node_modules${sep}`);

export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** The cache's folder of views, less the version of its format. */
export const VIEWS_FOLDER = ".views-v";

/** For a path, a URL or a message. */
export const mentionsView = (text: string): boolean => text.includes(VIEWS_FOLDER);

/** Whether a file is an installed package's. The package that holds the script counts as the user's. */
export function isPackageFile(file: string, script: string | undefined): boolean {
  if (mentionsView(file)) return true;
  if (!inNodeModules(file)) return false;
  const owner = (path: string): string | undefined =>
    /^.*[/\\]node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+/s.exec(path)?.[0];
  return script === undefined || owner(file) !== owner(script);
}

/** Such as .env, or a file in .git. */
export const isHidden = (path: string): boolean => /(^|[/\\])\.(?!\.?([/\\]|$))/.test(path);

/** Whether it is one of those paths, or lies in one. */
export const covers = (folders: string[], path: string): boolean =>
  folders.some((folder) => folder === path || isInside(folder, path));
