import type { HeldBack } from "../resolve/cache-choice.ts";
import { DEFAULT_AGE } from "../resolve/gate.ts";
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

const MOST_NAMED = 3;

/** One line for all that the default age kept out. What the user's own settings keep out is no news. */
export function announceHeldBack(heldBack: Map<string, HeldBack>, reporter: Reporter): void {
  const ids = [...heldBack]
    .flatMap(([name, { version, origin }]) => (origin === DEFAULT_AGE ? [idOf({ name, version })] : []))
    .sort();
  if (ids.length === 0) return;
  const named =
    ids.slice(0, MOST_NAMED).join(", ") + (ids.length > MOST_NAMED ? ` and ${ids.length - MOST_NAMED} more` : "");
  reporter.tell(`held back ${named}, published less than 24 hours ago. --prefer-latest does not wait.`);
}
