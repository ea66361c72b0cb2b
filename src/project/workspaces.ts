import { join, resolve } from "node:path";
import { type Fields, fieldsOf, own, textOf, textsOf } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { ancestors, isInside } from "../base/paths.ts";
import type { Files } from "./files.ts";
import type { PackageJson, PackageJsons } from "./package-json.ts";

export interface Workspace {
  folder: string;
  /** The file that defines it. */
  file: string;
  members: Map<string, PackageJson>;
  /** The members, those without a name too. */
  packages: PackageJson[];
  /** The root's own package, which only a `workspace:` spec can mean. */
  root?: PackageJson;
  /** What pnpm-workspace.yaml holds. */
  pnpm: Fields;
  /** The places that may hold `catalog` and `catalogs`. */
  catalogHolders: Fields[];
}

/** The nearest workspace that the folder belongs to. A project that merely sits below one is no part of it. */
export function findWorkspace(start: string, files: Files, packageJsons: PackageJsons): Workspace | undefined {
  let hasOwnProject = false;
  for (const folder of ancestors(start)) {
    const root = packageJsons.in(folder);
    const pnpmFile = join(folder, "pnpm-workspace.yaml");
    const hasPnpmFile = files.watch(pnpmFile);
    if (!hasPnpmFile && !root?.fields.workspaces) {
      hasOwnProject ||= Boolean(root?.fields.name);
      continue;
    }
    const pnpm = files.yaml(pnpmFile);
    const listed = root?.fields.workspaces;
    const patterns = [...textsOf(pnpm.packages), ...textsOf(fieldsOf(listed).packages ?? listed)];
    const found = matchFolders(folder, patterns, files).flatMap((member) => packageJsons.in(member) ?? []);
    if (hasOwnProject && !found.some((member) => isInside(member.folder, join(start, "file")))) return undefined;
    return {
      folder,
      file: root && !hasPnpmFile ? root.file : pnpmFile,
      members: new Map(
        found.flatMap((member) => (textOf(member.fields.name) ? [[String(member.fields.name), member]] : [])),
      ),
      packages: found,
      root,
      pnpm,
      catalogHolders: [pnpm, fieldsOf(listed), root?.fields ?? {}],
    };
  }
  return undefined;
}

/** What `workspace:` means for a name. */
export function packageOf({ members, root }: Workspace, name: string): PackageJson | undefined {
  return members.get(name) ?? (root?.fields.name === name ? root : undefined);
}

/** Walks pattern by pattern, so that only the folders that can match are listed and stamped. */
function matchFolders(root: string, patterns: string[], files: Files): string[] {
  if (patterns.length === 0) return [];
  const { Minimatch }: typeof import("minimatch") = require("minimatch");
  const subfolders = (folder: string): string[] =>
    files.list(folder).filter((name) => name !== "node_modules" && files.isFolder(join(folder, name)));
  const matched = new Set<string>();
  for (const pattern of patterns) {
    const bangs = /^!*/.exec(pattern)?.[0].length ?? 0;
    const excludes = bangs % 2 === 1;
    const walk = (folder: string, [part, ...rest]: import("minimatch").ParseReturnFiltered[]): void => {
      if (part === undefined) excludes ? matched.delete(folder) : matched.add(folder);
      else if (typeof part === "string") walk(resolve(folder, part), rest);
      else if (part instanceof RegExp) {
        for (const name of subfolders(folder)) if (part.test(name)) walk(join(folder, name), rest);
      } else {
        if (folder !== root || rest.length > 0) walk(folder, rest);
        for (const name of subfolders(folder)) if (!name.startsWith(".")) walk(join(folder, name), [part, ...rest]);
      }
    };
    for (const parts of new Minimatch(pattern.slice(bangs).replaceAll("\\", "/")).set) walk(root, parts);
  }
  return [...matched];
}

export function catalogEntry(holders: Fields[], name: string, spec: string, askedIn: string): string {
  const catalog = spec.slice("catalog:".length).trim() || "default";
  for (const holder of holders) {
    const named = own(fieldsOf(holder.catalogs), catalog);
    const entry = textOf(own(fieldsOf(catalog === "default" ? (holder.catalog ?? named) : named), name));
    if (entry !== undefined) return entry;
  }
  const wayOut = "Add it to the catalog in pnpm-workspace.yaml, .yarnrc.yml or the root package.json.";
  throw brokenFile(askedIn, undefined, `${name} is not in the catalog "${catalog}"`, wayOut);
}
