// The commands of the packages that a script's package block lists, as one folder for its PATH.
import { compareText } from "../base/text.ts";
import type { Cache } from "../cache/cache.ts";
import { ensureHoistedView } from "../cache/views/hoisted.ts";
import type { GraphNode } from "../resolve/model.ts";
import type { Installation } from "./install.ts";
import { foldersOfNames } from "./tools/hoist.ts";

/** Gives a view, or nothing where no listed package has a command. */
export async function linkScriptBins(cache: Cache, installation: Installation): Promise<string | undefined> {
  const listed = new Map<string, GraphNode>();
  for (const [{ source, isListed }, node] of installation.nodes)
    if (isListed && source.type === "package" && node.hasBins !== false) listed.set(source.name, node);
  if (listed.size === 0) return undefined;
  const sorted = new Map([...listed].sort(([a], [b]) => compareText(a, b)));
  return ensureHoistedView(cache, foldersOfNames(sorted, installation), [...sorted.keys()]);
}
