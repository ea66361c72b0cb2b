// The folders of a project that get a node_modules, and what each of them declares.
import { join, resolve } from "node:path";
import { fieldsOf, own, textEntriesOf } from "../../base/data.ts";
import { isInside } from "../../base/paths.ts";
import { peersOf } from "../../project/manifest.ts";
import type { PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";

export interface Declared {
  name: string;
  need: "required" | "optional" | "peer";
}

/** The root, the workspace's members, and the `file:` folders inside the project, whose dependencies managers install too. */
export function importersOf(project: Project, root: string): PackageJson[] {
  const { packageJsons } = project;
  const workspace = project.workspaceOf(root);
  const top = packageJsons.in(root) ?? { file: join(root, "package.json"), folder: root, fields: {} };
  const importers = new Set([top, ...(workspace?.folder === root ? workspace.packages : [])]);
  for (const { folder, fields } of importers) {
    for (const [, spec] of [fields.dependencies, fields.devDependencies].flatMap(textEntriesOf)) {
      const path = /^(?:file:|(?=\.\.?\/))(.+)/.exec(spec)?.[1];
      const target = path && resolve(folder, path);
      const found = target && isInside(root, target) && project.files.isFolder(target) && packageJsons.in(target);
      if (found) importers.add(found);
    }
  }
  return [...importers];
}

export function declaredBy({ fields }: PackageJson, isProduction: boolean): Declared[] {
  const namesIn = (field: string): string[] => Object.keys(fieldsOf(fields[field]));
  const needs = new Map<string, Declared["need"]>();
  for (const [name, { optional }] of Object.entries(peersOf(fields)))
    if (!optional && own(fieldsOf(fields.devDependencies), name) === undefined) needs.set(name, "peer");
  for (const name of [...namesIn("dependencies"), ...(isProduction ? [] : namesIn("devDependencies"))])
    needs.set(name, "required");
  for (const name of namesIn("optionalDependencies")) needs.set(name, "optional");
  return [...needs].filter(([name]) => !name.startsWith("//")).map(([name, need]) => ({ name, need }));
}
