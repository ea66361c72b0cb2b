// The files that one of the user's modules reaches by a path, and not by an import.

import { basename, dirname, join, resolve } from "node:path";
import type { Node } from "oxc-parser";
import { isFile, isInside, statOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { readText } from "../base/text.ts";
import { factsOf } from "../compile/facts/facts.ts";
import { withLoads } from "../compile/facts/model.ts";
import { isPlainFile, isSourceFile } from "../specifier/extensions.ts";
import { findSourceFile, folderOfPlainPath } from "../specifier/files.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ScannedImport } from "../specifier/scan.ts";
import { scanImports } from "../specifier/scan.ts";
import type { UsedPath } from "../syntax/paths.ts";
import { pathsIn } from "../syntax/paths.ts";
import type { Tree } from "../syntax/tree.ts";

/** What a bundle cannot be sure to do as the script does. */
export interface Doubt {
  node: Node;
  /** Completes a sentence about that line. */
  problem: string;
}

export interface NamedFiles {
  /** Files and folders that are sent as they are. */
  assets: string[];
  /** Those of them that may be loaded as modules. */
  loadable: string[];
  /** What it starts, or may, with the expression that names it. */
  children: { file: string; node: Node }[];
  doubts: Doubt[];
}

const INCLUDE = "Name what it needs with --include.";

/** With nothing but built-ins to import, plain JavaScript serves whoever reads it and whoever starts it. */
const standsAlone = (file: string): boolean =>
  isPlainFile(file) && importsOfSource(file).every(({ specifier }) => parseSpecifier(specifier).type === "builtin");

export function importsOfSource(file: string): ScannedImport[] {
  const text = readText(file);
  return withLoads(scanImports(text), factsOf(file, text)).imports;
}

/** A path that ends within a name, as in `page-${number}`, means all that start so. */
function matchesOf(folder: string, { path = "", isPartial }: UsedPath): string[] {
  const whole = resolve(folder, path);
  if (!isPartial || /(^|\/)\.{0,2}$/.test(path)) return [whole];
  const names = listFolder(dirname(whole)).filter((name) => name.startsWith(basename(whole)));
  return names.map((name) => join(dirname(whole), name));
}

/** `workingFolders` are where a plain path may start. */
export function filesNamedBy(file: string, tree: Tree, workingFolders: [string, ...string[]]): NamedFiles {
  const folder = dirname(file);
  const found: NamedFiles = { assets: [], loadable: [], children: [], doubts: [] };
  for (const used of pathsIn(tree)) {
    const { path, node, use, isPartial, isFromCwd } = used;
    const doubt = (problem: string): void => void found.doubts.push({ node, problem });
    const base = isFromCwd ? folderOfPlainPath(path ?? "", [...workingFolders, folder], isFile) : folder;
    const whole = path === undefined ? file : resolve(base, path);
    const source = use === "read" || isPartial || path?.endsWith("/") ? undefined : findSourceFile(whole, isFile);
    const isModule =
      source !== undefined && isSourceFile(source) && (use === "started" || dirname(source) === dirname(whole));
    if (whole === file && use !== "started") {
      if (use === "read" || isPartial) doubt("reads its own text, or a file named after it, and will get the bundle's");
    } else if (isModule && (use === "started" || (whole !== folder && !standsAlone(source)))) {
      found.children.push({ file: source, node });
      if (use !== "started")
        doubt(`hands on ${basename(source)}, which is bundled as a worker and so has another text`);
    } else if (use === "started" && !isPartial) {
      doubt(`starts ${path}, which is no source file here`);
    } else {
      const matches = matchesOf(folder, used);
      if (matches.some((match) => match === folder || isInside(match, folder)))
        doubt(
          `uses ${matches[0]} for a path that only a run can tell, and the bundle has only the files that are named. ${INCLUDE}`,
        );
      else {
        const assets = matches.filter((match) => match !== file && statOf(match));
        found.assets.push(...assets);
        if (use !== "read") found.loadable.push(...assets);
      }
    }
  }
  return found;
}
