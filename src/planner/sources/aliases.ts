// Rule 1: the names that a project gives its own files.

import { join, resolve } from "node:path";
import { own } from "../../base/data.ts";
import type { Project } from "../../project/project.ts";
import { aliasOf } from "../../project/tsconfig.ts";
import { conditionsOf } from "../../specifier/conditions.ts";
import { findSourceFile } from "../../specifier/files.ts";
import { type PackageSpecifier, parseSpecifier } from "../../specifier/parse.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import { folderSource, type ImportSource, type Rule } from "./model.ts";

const OWN_FILES: Record<string, string> = { "": "loader.js", "/api": "api.cjs", "/package.json": "../package.json" };

/** Another package's name, as if it were imported in that folder. */
export interface Renamed {
  folder: string;
  specifier: string;
  parsed: PackageSpecifier;
}

export async function tsconfigPaths(
  project: Project,
  folder: string,
  specifier: string,
): Promise<ImportSource | Renamed | undefined> {
  for (const tsconfig of await project.tsconfigs.withReferences(folder)) {
    const alias = aliasOf(tsconfig, specifier, project.files);
    if (!alias) continue;
    if ("file" in alias) return { type: "file", file: alias.file, because: `the paths of ${tsconfig.files[0]}` };
    const parsed = parseSpecifier(alias.specifier);
    if (parsed.type === "package") return { folder, specifier: alias.specifier, parsed };
  }
  return undefined;
}

/** A `#name` is a file, or another package's name as if it were imported beside the package.json. */
export function importsMap(
  project: Project,
  folder: string,
  name: string,
  kind: ImportKind,
  extraConditions: string[],
): ImportSource | Renamed {
  const holder = project.packageJsons.nearest(folder);
  const because = `the imports of ${holder?.file ?? "a package.json"}`;
  const { imports }: typeof import("resolve.exports") = require("resolve.exports");
  let specifier: string | undefined;
  try {
    const conditions = conditionsOf(extraConditions);
    [specifier] = imports({ name: "-", ...holder?.fields }, name, { require: kind === "require", conditions }) || [];
  } catch {
    // The runtime has its own error for a name that the map lacks.
  }
  if (!holder || !specifier) return { type: "runtime", because };
  const parsed = parseSpecifier(specifier);
  if (parsed.type === "package") return { folder: holder.folder, specifier, parsed };
  const file = parsed.type === "path" && findSourceFile(resolve(holder.folder, specifier), project.files.isFile);
  return file ? { type: "file", file, because } : { type: "runtime", because };
}

/** offhand is not in any registry, and a second copy of it would hook everything twice. */
export const offhandItself: Rule = ({ name, subpath }) => {
  const file = name === "offhand" ? own(OWN_FILES, subpath) : undefined;
  return file ? { type: "file", file: join(__dirname, file), because: "it is offhand itself" } : undefined;
};

export const selfReference: Rule = (asked, { project }) => {
  const holder = asked.isBare ? project.packageJsons.nearest(asked.folder) : undefined;
  const isOwnName = holder?.fields.name === asked.name && holder.fields.exports;
  return isOwnName ? folderSource(asked, holder.folder, `the exports of ${holder.file}`) : undefined;
};
