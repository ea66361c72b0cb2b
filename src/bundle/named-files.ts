// The files that one of the user's modules reaches by a path, and not by an import.

import { basename, dirname, join, resolve } from "node:path";
import type { Node } from "oxc-parser";
import { covers, isFile, pathFrom, statOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { readText } from "../base/text.ts";
import { factsOf } from "../compile/facts/facts.ts";
import { withLoads } from "../compile/facts/model.ts";
import type { RunContext } from "../plan/plan.ts";
import { isPlainFile, isSourceFile } from "../specifier/extensions.ts";
import { findSourceFile, folderOfPlainPath } from "../specifier/files.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ScannedImport } from "../specifier/scan.ts";
import { scanImports } from "../specifier/scan.ts";
import type { Edit } from "../syntax/edits.ts";
import { calleeName, literalOf, userOf } from "../syntax/expressions.ts";
import { usesOfValue } from "../syntax/flow.ts";
import type { UsedPath } from "../syntax/paths.ts";
import { pathsIn } from "../syntax/paths.ts";
import type { Tree } from "../syntax/tree.ts";
import type { Doubt } from "./doubts.ts";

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

/** Where the paths start that are not built from the file's own location. */
export type Folders = Pick<RunContext, "cwd" | "home">;

/** The source file that a whole path means. A folder means its index only where it is loaded or started. */
function moduleAt(whole: string, { path, use, isPartial }: UsedPath): string | undefined {
  const source = use === "read" || isPartial || path?.endsWith("/") ? undefined : findSourceFile(whole, isFile);
  return source && isSourceFile(source) && (use !== "other" || dirname(source) === dirname(whole)) ? source : undefined;
}

/** Makes literals of the specifiers that are built from the file's location and are the same in every run. */
export function spellingLoads(file: string, tree: Tree): Edit[] {
  const all = pathsIn(tree);
  return all.flatMap((used): Edit[] => {
    const { path, node, use, isFromScript } = used;
    const isSole =
      use === "loaded" && path !== undefined && !isFromScript && all.filter((one) => one.node === node).length === 1;
    const source = isSole && node.type !== "Identifier" && moduleAt(resolve(dirname(file), path), used);
    const lineEnds = tree.text.slice(node.start, node.end).replace(/[^\n]/g, "");
    return source ? [[node, JSON.stringify(`./${pathFrom(dirname(file), source)}`) + lineEnds]] : [];
  });
}

export function filesNamedBy(file: string, tree: Tree, { cwd, home }: Folders): NamedFiles {
  const found: NamedFiles = { assets: [], loadable: [], children: [], doubts: [] };
  for (const used of pathsIn(tree)) {
    const { path, node, use, isPartial, isFromCwd, isFromScript } = used;
    const doubt = (problem: string): void => void found.doubts.push({ node, problem });
    const folder = isFromCwd
      ? folderOfPlainPath(path ?? "", [cwd, home, dirname(file)], isFile)
      : isFromScript
        ? home
        : dirname(file);
    const whole = path === undefined ? file : resolve(folder, path);
    const source = whole === folder && use === "other" ? undefined : moduleAt(whole, used);
    if (whole === file && (use !== "started" || isFromScript)) {
      if (use === "read" || (isPartial && !isFromScript))
        doubt("reads its own text, or a file named after it, and will get the bundle's");
    } else if (source && (use === "started" || (use === "other" && !standsAlone(source)))) {
      found.children.push({ file: source, node });
      if (use === "other") doubt(`hands on ${basename(source)}, which is bundled as a worker and so has another text`);
    } else if (use === "started" && !isPartial) {
      doubt(`starts ${path}, which is no source file here`);
    } else {
      const matches = source ? [source] : matchesOf(folder, used);
      if (covers(matches, folder))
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

/** The texts that it gives to a function, and that name something beside it. A package may look for that from its caller. */
export function mentionsIn(file: string, tree: Tree): [Node, string][] {
  return tree.nodes("Literal").flatMap((node): [Node, string][] => {
    const text = literalOf(node) ?? "";
    const isGiven = (use: Node, user = userOf(tree, use)): boolean =>
      (user?.type === "Property" && user.value === use) ||
      (user?.type === "CallExpression" && !/^(require|log|error|join|resolve)$/.test(calleeName(tree, user) ?? ""));
    const path =
      /^(\.\/)?\w.{0,200}$/.test(text) &&
      usesOfValue(tree, node).some((use) => isGiven(use)) &&
      resolve(dirname(file), text);
    return path && statOf(path) ? [[node, path]] : [];
  });
}
