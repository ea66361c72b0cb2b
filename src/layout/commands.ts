// What goes into each `.bin` folder of a tree.
import { posix } from "node:path";
import { compareText } from "../base/text.ts";
import type { GraphNode } from "../resolve/model.ts";
import { type Importer, pathIn, splitPath, type Tree } from "./model.ts";

/** From each command's path to its file's. A declared dependency has the first right to a name, and then its namesake. */
export function commandsOf(
  tree: Tree,
  importers: Importer[],
  binsOf: (node: GraphNode) => [command: string, file: string][],
): Map<string, string> {
  const declared = new Set(
    importers.flatMap(({ path, dependencies }) => [...dependencies.keys()].map((name) => pathIn(path, name))),
  );
  const claims = [...tree].flatMap(([path, { node }]) => {
    const [modules, name] = splitPath(path);
    return binsOf(node).map(([command, file]) => ({
      command: `${modules}/.bin/${command}`,
      file: posix.join(path, file),
      rank: (declared.has(path) ? 2 : 0) + (posix.basename(name) === command ? 1 : 0),
    }));
  });
  // The last one wins.
  claims.sort((a, b) => a.rank - b.rank || compareText(b.file, a.file));
  return new Map(claims.map(({ command, file }) => [command, file]));
}
