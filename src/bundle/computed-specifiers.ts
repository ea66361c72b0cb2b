// What the specifiers that one of the user's files computes may come to.

import { dirname, join, resolve } from "node:path";
import { brokenFile } from "../base/errors.ts";
import { isFile, pathFrom } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { isSourceFile } from "../specifier/extensions.ts";
import { findSourceFile, isPathImport } from "../specifier/files.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { callOf } from "../syntax/expressions.ts";
import { piecesOf } from "../syntax/flow.ts";
import type { Tree } from "../syntax/tree.ts";
import type { Doubt } from "./doubts.ts";
import type { Use } from "./uses.ts";

export interface Computed {
  /** The files that those with a relative start may mean. */
  candidates: Record<ImportKind, string[]>;
  /** The ways in which it loads any other. */
  computesNames: ImportKind[];
}

/** As bundlers read `import(`./locales/${name}.js`)`: the files, or folders' indexes, between its start and its end. */
function candidatesFor(file: string, start: string, end: string): string[] {
  const folder = resolve(dirname(file), start.replace(/[^/]*$/, ""));
  const [ending = "", ...inner] = end.split("/");
  const stem = (name: string): string => name.replace(/\.[cm]?[jt]sx?$/, "");
  return listFolder(folder)
    .filter(
      (name) => name.startsWith(start.replace(/.*\//, "")) && name !== "node_modules" && !/\.d\.[cm]?ts$/.test(name),
    )
    .filter((name) => (ending.endsWith(".json") ? name.endsWith(ending) : stem(name).endsWith(stem(ending))))
    .flatMap((name) => findSourceFile(join(folder, name, ...inner), isFile) ?? [])
    .filter((path) => isSourceFile(path) || (path.endsWith(".json") && !/\.[cm]?[jt]sx?$/.test(end)))
    .map((path) => `./${pathFrom(dirname(file), path)}`);
}

export function followComputed(file: string, tree: Tree, uses: Use[]): Computed & { doubts: Doubt[] } {
  const computed: ReturnType<typeof followComputed> = {
    candidates: { import: [], require: [] },
    computesNames: [],
    doubts: [],
  };
  for (const { what: kind, node } of uses) {
    const specifier = node.type === "ImportExpression" ? node.source : callOf(tree, node)?.arguments[0];
    if (!specifier || (kind !== "import" && kind !== "require")) continue;
    const pieces = piecesOf(tree, specifier);
    const [first, last] = [pieces.indexOf(undefined), pieces.lastIndexOf(undefined)];
    const start = pieces.slice(0, first < 0 ? undefined : first).join("");
    if (first < 0 && isPathImport(start)) {
      computed.candidates[kind].push(start);
      continue;
    }
    if (!start.startsWith("./") && !start.startsWith("../")) {
      computed.computesNames.push(kind);
      const problem =
        "computes a specifier, and the bundle has only the packages that the script imports or lists, and the files that are sent along. Add others with `offhand add` or --include.";
      computed.doubts.push({ node, problem });
      continue;
    }
    const end = pieces.slice(last + 1).join("");
    const found = candidatesFor(file, start, end);
    if (found.length === 0)
      throw brokenFile(
        file,
        undefined,
        `it loads ${start}…${end}, which matches no file to bundle`,
        "Spell the imports out.",
      );
    computed.candidates[kind].push(...found);
  }
  return computed;
}
