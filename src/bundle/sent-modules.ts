// What a module needs that is sent as it is, such as each file of a folder of routes.

import { dirname, join } from "node:path";
import { isFile } from "../base/paths.ts";
import { readText } from "../base/text.ts";
import { isCompiledFile, isSourceFile } from "../specifier/extensions.ts";
import { fileOfImport, pathOfImport } from "../specifier/files.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import { parseFile } from "../syntax/tree.ts";
import type { Folders } from "./named-files.ts";
import { filesNamedBy, importsOfSource } from "./named-files.ts";
import { filesOf } from "./packages.ts";

export interface Needs {
  /** More files and folders of the user's. */
  assets: string[];
  /** The folders of packages. */
  packages: string[];
  warnings: string[];
}

const sourcesIn = (path: string): string[] =>
  (isFile(path) ? [path] : filesOf(path).map((inner) => join(path, inner))).filter(
    (file) => isSourceFile(file) && !/\.d\.[cm]?ts$/.test(file),
  );

/**
 * Nothing is fetched for them, since they may as well be meant for a browser. `folderOf` gives a package of the
 * script's, and `isMerged` says whether the bundle has its own copy of a file.
 */
export function needsOfSent(
  paths: string[],
  folders: Folders,
  folderOf: (name: string) => string | undefined,
  isMerged: (file: string) => boolean,
): Needs {
  const needs: Needs = { assets: [], packages: [], warnings: [] };
  const files = new Set(paths.flatMap(sourcesIn));
  for (const file of files) {
    const warn = (problem: string): void =>
      void needs.warnings.push(`${file} is sent as it is. If it is loaded as a module, ${problem}`);
    if (isCompiledFile(file)) warn("nothing compiles it. Import it by a relative path instead.");
    const { assets, loadable, children } = filesNamedBy(file, parseFile(file, readText(file)), folders);
    const reached = [...loadable, ...children.map((child) => child.file)];
    needs.assets.push(...assets, ...reached);
    for (const { specifier, kind } of importsOfSource(file)) {
      const parsed = parseSpecifier(specifier);
      const asked = { specifier, kind, importer: file, folder: dirname(file) };
      const target = specifier.startsWith(".") ? fileOfImport(asked) : undefined;
      const folder = parsed.type === "package" && specifier === parsed.name + parsed.subpath && folderOf(parsed.name);
      if (folder) needs.packages.push(folder);
      else if (parsed.type === "package" || parsed.type === "imports")
        warn(
          `it will not find ${specifier}. List the package in the main script with \`offhand add\`, and import it with no version.`,
        );
      if (!target) continue;
      needs.assets.push(target);
      reached.push(target);
      if (kind === "import" && target !== pathOfImport(asked))
        warn(`it will not find ${specifier}. Write the file's full name.`);
      if (isMerged(target) && isSourceFile(target))
        warn(`it gets a second copy of ${target}, which the bundle also has.`);
    }
    for (const more of reached.flatMap(sourcesIn)) files.add(more);
  }
  return needs;
}
