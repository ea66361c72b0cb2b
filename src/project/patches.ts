import { join, resolve } from "node:path";
import { type Fields, fieldsOf, textEntriesOf } from "../base/data.ts";
import { splitName } from "../specifier/parse.ts";
import type { Files } from "./files.ts";
import type { PackageJson } from "./package-json.ts";
import { unwrapPatch } from "./source.ts";

export interface PatchRule {
  name: string;
  range: string;
  file: string;
  /** patch-package's paths start at node_modules, and it patches whatever version is installed. */
  style: "git" | "patch-package";
}

const PATCH_PACKAGE_NAME = /^(?:.*\+\+)?((?:@[^+]+\+)?[^+]+)\+(\d+\.\d+\.\d+[^+]*?)(?:\+.*?)?(?:\.dev)?\.patch$/;

export function readPatches(root: PackageJson, pnpmWorkspace: Fields, files: Files): PatchRule[] {
  const { fields, folder } = root;
  const rule = (name: string, range: string, file: string): PatchRule => ({
    name,
    range,
    file: resolve(folder, file),
    style: "git",
  });
  const listed = [fields, fieldsOf(fields.pnpm), pnpmWorkspace]
    .flatMap((holder) => textEntriesOf(holder.patchedDependencies))
    .map(([key, file]) => rule(splitName(key)[0], splitName(key)[1] ?? "*", file));
  const yarn = [fields.dependencies, fields.devDependencies, fields.resolutions]
    .flatMap(textEntriesOf)
    .flatMap(([, written]) => {
      const { spec, patches } = unwrapPatch(written);
      return patches.map((file) => rule(splitName(written.slice("patch:".length))[0], spec.replace(/^npm:/, ""), file));
    });
  const rules = new Map([...listed, ...yarn].map((found) => [`${found.name} ${found.range} ${found.file}`, found]));
  for (const entry of files.list(join(folder, "patches"))) {
    const [, name, range] = PATCH_PACKAGE_NAME.exec(entry) ?? [];
    const file = join(folder, "patches", entry);
    if (!name || !range || listed.some((found) => found.file === file)) continue;
    rules.set(file, { name: name.replace("+", "/"), range, file, style: "patch-package" });
  }
  return [...rules.values()];
}
