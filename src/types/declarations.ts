// Finds the declaration file of a package's subpath, as TypeScript would. `paths` needs it, since it ignores `exports`.
import { join } from "node:path";
import { type Fields, fieldsOf, textOf, textsOf } from "../base/data.ts";
import { isFile } from "../base/paths.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import { admits } from "../resolve/ranges.ts";
import type { ImportKind } from "../specifier/scan.ts";

/** The oldest TypeScript that the result is for. */
const TYPESCRIPT = "5.9.0";

export const typesPackageOf = (name: string): string => `@types/${name.replace(/^@/, "").replace("/", "__")}`;

function declarationAt(path: string): string | undefined {
  const stem = path.replace(/\.([cm]?)jsx?$/, "");
  const flavour = /\.([cm])js$/.exec(path)?.[1] ?? "";
  const itself = /\.([cm]?tsx?|json)$/.test(path) ? [path] : [];
  return [...itself, `${stem}.d.${flavour}ts`, `${stem}.${flavour}ts`, `${path}.d.ts`].find(isFile);
}

function throughExports(folder: string, fields: Fields, subpath: string, kind: ImportKind): string | undefined {
  const { exports }: typeof import("resolve.exports") = require("resolve.exports");
  const other = kind === "import" ? "require" : "import";
  // TypeScript goes on to the next condition where a target has no types.
  for (const conditions of [["node", kind], [kind], [], ["node", other]]) {
    try {
      const targets =
        exports({ name: "-", ...fields }, `.${subpath}`, { unsafe: true, conditions: ["types", ...conditions] }) || [];
      const [found] = targets.flatMap((target) => declarationAt(join(folder, target)) ?? []);
      if (found) return found;
    } catch {
      // Nothing is exported under these conditions.
    }
  }
  return undefined;
}

function throughTypesVersions(fields: Fields, path: string): string[] {
  const [, map] = Object.entries(fieldsOf(fields.typesVersions)).find(([range]) => admits(range, TYPESCRIPT)) ?? [];
  return Object.entries(fieldsOf(map)).flatMap(([pattern, targets]) => {
    const [prefix = "", suffix] = pattern.split("*");
    const matches = suffix === undefined ? pattern === path : path.startsWith(prefix) && path.endsWith(suffix);
    return matches
      ? textsOf(targets).map((target) =>
          target.replace("*", () => path.slice(prefix.length, path.length - (suffix ?? "").length)),
        )
      : [];
  });
}

/** For a relative import in a declaration file. */
export const declarationNear = (path: string): string | undefined =>
  declarationAt(path) ?? declarationAt(join(path, "index"));

export function declarationIn(folder: string, subpath: string, kind: ImportKind): string | undefined {
  const fields = packageJsonIn(folder);
  if (fields.exports) return throughExports(folder, fields, subpath, kind);
  const mains = (from: Fields): string[] =>
    [from.types, from.typings, from.main, "index"].flatMap((main) => textOf(main)?.replace(/^\.\//, "") ?? []);
  const written = subpath ? [subpath.slice(1)] : mains(fields);
  const paths = written
    .flatMap((path) => [...throughTypesVersions(fields, path), path])
    .map((path) => join(folder, path));
  const inFolder = (path: string): string[] => mains(packageJsonIn(path)).map((main) => join(path, main));
  return paths
    .flatMap((path) => [path, ...inFolder(path)])
    .map(declarationAt)
    .find(Boolean);
}
