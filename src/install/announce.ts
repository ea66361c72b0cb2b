import type { Roots } from "../planner/graph/graph.ts";
import type { Services } from "../planner/stages.ts";
import { idOf, reachedFrom } from "../resolve/model.ts";

/** One line for each package that the script itself made us download. */
export function announce({ entries, reporter }: Services, roots: Roots): void {
  const unannounced = new Set(entries.created);
  const tops = [...new Set(roots.nodes.values())];
  const downloaded = tops.filter(({ entry }) => unannounced.delete(entry ?? ""));
  for (const node of unannounced.size + downloaded.length > 0 ? tops : []) {
    const count = [...reachedFrom([node])].filter(({ entry }) => unannounced.delete(entry ?? "")).length;
    const dependencies = `${count} ${count === 1 ? "dependency" : "dependencies"}`;
    if (downloaded.includes(node)) reporter.tell(`downloaded ${idOf(node)}${count > 0 ? ` and ${dependencies}` : ""}`);
    else if (count > 0) reporter.tell(`downloaded ${dependencies} of ${idOf(node)}`);
  }
}
