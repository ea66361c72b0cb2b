// The commands of the packages that a script's package block lists, as one folder for its PATH.
import { compareText } from "../base/text.ts";
import type { GraphNode } from "../resolve/model.ts";
import type { Installation } from "./install.ts";
import type { Installing } from "./stages/installing.ts";
import { foldersOfNames } from "./tools/hoist.ts";

/** Gives a view, or nothing where no listed package has a command. */
export async function linkScriptBins(
  installation: Installation,
  { linkTogether }: Installing,
): Promise<string | undefined> {
  const listed = new Map<string, GraphNode>();
  for (const [{ source, isListed }, node] of installation.nodes)
    if (isListed && source.type === "package" && node.hasBins !== false) listed.set(source.name, node);
  if (listed.size === 0) return undefined;
  const sorted = new Map([...listed].sort(([a], [b]) => compareText(a, b)));
  return linkTogether(foldersOfNames(sorted, installation), [...sorted.keys()]);
}
