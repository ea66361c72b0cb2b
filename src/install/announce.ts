import { type GraphNode, idOf, reachedFrom } from "../resolve/model.ts";
import type { Reporter } from "./reporter.ts";

/** One line for each package that the script itself made us download. */
export function announce(roots: GraphNode[], createdEntries: Set<string>, reporter: Reporter): void {
  const unannounced = new Set(createdEntries);
  const tops = [...new Set(roots)];
  const downloaded = tops.filter(({ entry }) => unannounced.delete(entry ?? ""));
  for (const node of unannounced.size + downloaded.length > 0 ? tops : []) {
    const count = [...reachedFrom([node])].filter(({ entry }) => unannounced.delete(entry ?? "")).length;
    const dependencies = `${count} ${count === 1 ? "dependency" : "dependencies"}`;
    if (downloaded.includes(node)) reporter.tell(`downloaded ${idOf(node)}${count > 0 ? ` and ${dependencies}` : ""}`);
    else if (count > 0) reporter.tell(`downloaded ${dependencies} of ${idOf(node)}`);
  }
}
