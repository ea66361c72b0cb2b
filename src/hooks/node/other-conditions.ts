// A compiled file's module system is offhand's choice, and the releases have chosen differently. So an import of it also
// finds what a package exports only for the other system.

import { join, sep } from "node:path";
import { codeOf } from "../../base/errors.ts";
import { madeUpFileIn } from "../../base/paths.ts";
import { pathOf, urlOf } from "../../base/startup/index.ts";
import { conditionsOf } from "../../specifier/conditions.ts";
import { moduleAt, type Resolve } from "./internals.ts";

export const isNotExported = (error: unknown): boolean =>
  /^ERR_PACKAGE_(PATH_NOT_EXPORTED|IMPORT_NOT_DEFINED)$/.test(codeOf(error) ?? "");

/** Node has no synchronous way to resolve an import from another file, so this is its algorithm as a package. */
export function resolveAsImport(request: string, folder: string, extraConditions: string[]): string {
  const { moduleResolve }: typeof import("import-meta-resolve") = require("import-meta-resolve");
  const conditions = new Set(["import", ...conditionsOf(extraConditions)]);
  return pathOf(moduleResolve(request, new URL(urlOf(join(folder, sep))), conditions));
}

export function exportedForImport(request: string, folder: string, extraConditions: string[]): string | undefined {
  try {
    return resolveAsImport(request, folder, extraConditions);
  } catch {
    return undefined;
  }
}

export function exportedForRequire(request: string, folder: string, resolve: Resolve): string | undefined {
  try {
    return resolve(request, moduleAt(madeUpFileIn(folder)));
  } catch {
    return undefined;
  }
}
