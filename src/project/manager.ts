// Which package manager a project belongs to.
import { join } from "node:path";
import { textOf } from "../base/data.ts";
import { ancestors } from "../base/paths.ts";
import { YARN_SETTINGS } from "./config/places.ts";
import type { Files } from "./files.ts";
import { lockfileIn, managerOf } from "./lockfiles/find.ts";
import type { Manager } from "./lockfiles/model.ts";
import { isBerryLock } from "./lockfiles/yarn.ts";
import type { PackageJsons } from "./package-json.ts";

export interface ProjectManager {
  /** Berry is Yarn 2 and later. */
  name: Manager | "berry";
  /** Known only from `packageManager`. */
  major?: number;
}

/** By the folder's `packageManager`, else its lockfile. */
export function managerIn(folder: string, files: Files, packageJsons: PackageJsons): ProjectManager | undefined {
  const declared = textOf(packageJsons.in(folder)?.fields.packageManager) ?? "";
  const [, named, digits] = /^(npm|pnpm|yarn|bun)@(\d*)/.exec(declared) ?? [];
  const major = digits ? Number(digits) : undefined;
  if (named) return { name: named === "yarn" && (major ?? 2) > 1 ? "berry" : (named as Manager), major };
  const lockfile = lockfileIn(folder, files, () => packageJsons.in(folder));
  const name = lockfile && managerOf(lockfile);
  return name ? { name: name === "yarn" && isBerryLock(files.text(lockfile) ?? "") ? "berry" : name } : undefined;
}

/** A project that has never been installed may still show its manager by a file of settings. */
export function managerAbove(start: string, files: Files, packageJsons: PackageJsons): ProjectManager | undefined {
  for (const folder of ancestors(start)) {
    const manager = managerIn(folder, files, packageJsons);
    if (manager) return manager;
    if (files.watch(join(folder, "pnpm-workspace.yaml"))) return { name: "pnpm" };
    if (packageJsons.in(folder) && files.watch(join(folder, YARN_SETTINGS))) return { name: "berry" };
  }
  return undefined;
}
