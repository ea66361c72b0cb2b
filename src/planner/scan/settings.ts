// What package.json and tsconfig.json say about one source.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { textOf } from "../../base/data.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { COMPILER_OPTIONS } from "../../compile/model.ts";
import type { PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { isPlainFile } from "../../specifier/extensions.ts";
import type { ScannedFile } from "./model.ts";

const unreadable = new WeakMap<PackageJson, boolean>();

/** Node reads the nearest package.json for a file's type, and only as UTF-8. */
function isUnreadable(scope: PackageJson): boolean {
  if (!unreadable.has(scope)) {
    const bytes = readFileSync(scope.file);
    unreadable.set(scope, !isUtf8(bytes) || bytes.includes(0));
  }
  return unreadable.get(scope) ?? false;
}

export async function settingsOf(
  { packageJsons, tsconfigs }: Project,
  file: string,
  folder: string,
): Promise<Omit<ScannedFile, "summary">> {
  const scope = packageJsons.nearest(folder);
  const packageType = textOf(scope?.fields.type);
  const hasUnreadableScope = !IS_BUN && scope !== undefined && isUnreadable(scope);
  if (isPlainFile(file)) return { settings: { packageType, options: {} }, hasUnreadableScope };
  const all = (await tsconfigs.forFile(file, folder))?.options ?? {};
  const options = Object.fromEntries(
    COMPILER_OPTIONS.flatMap((name) => (all[name] === undefined ? [] : [[name, all[name]]])),
  );
  const speaksForFolder = !(await tsconfigs.nearest(folder))?.references.length;
  return { settings: { packageType, options }, hasUnreadableScope, speaksForFolder };
}
