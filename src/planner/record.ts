// Turns nodes and their views into what the hooks look up.
import { requestFor } from "../cache/views/views.ts";
import type { Answer, Redirect, Step } from "../plan/plan.ts";
import type { GraphNode } from "../resolve/model.ts";
import { admits, newestFirst } from "../resolve/ranges.ts";
import type { Roots } from "./graph/graph.ts";
import type { Materialized } from "./install.ts";
import type { Services } from "./stages.ts";
import type { Import, Survey } from "./scan/scan.ts";

const redirectTo = (view: string, { name }: GraphNode, subpath = ""): Redirect => ({
  from: view,
  request: requestFor(name) + subpath,
});

export function answerFor({ decision }: Import, node: GraphNode | undefined, made: Materialized): Answer {
  if (decision?.type === "file") return { file: decision.file };
  if (decision?.type === "package" && node) return redirectTo(made.roots.get(node) as string, node, decision.subpath);
  return decision?.type === "native" && decision.otherwise ? { otherwise: decision.otherwise } : {};
}

/** For a package's undeclared name: what the script imports, else what it declares, else what is in the graph. */
export function offersOf(
  { project }: Services,
  roots: Roots,
  made: Materialized,
  survey: Survey,
): Pick<Step, "offers" | "declared"> {
  const offers = new Map<string, Redirect>();
  const isInstalling = survey.imports.some(({ decision }) => decision?.type === "package");
  const declared = isInstalling ? project.declared : new Set<string>();
  const oldestFirst = <Item>(items: Item[], nodeOf: (item: Item) => GraphNode): Item[] => {
    const versioned = newestFirst(items, (item) => nodeOf(item).version).reverse();
    return [...versioned, ...items.filter((item) => nodeOf(item).folder)];
  };
  const taken = new Set([...roots.fixed.values()].map(({ name }) => name));
  for (const [node, view] of oldestFirst([...made.views], ([node]) => node)) {
    if (!declared.has(node.name) && !taken.has(node.name)) offers.set(node.name, redirectTo(view, node));
  }
  const importedEarlier = new Set(roots.namedEarlier.map(([name]) => name));
  for (const [name, node] of oldestFirst(roots.named, ([, node]) => node)) {
    if (!importedEarlier.has(name)) offers.set(name, redirectTo(made.roots.get(node) as string, node));
  }
  // A script can pass a versioned name, which it also imports, to a package that loads it.
  for (const [{ decision }, node] of roots.nodes) {
    if (decision?.type === "package" && admits(decision.lockKey.slice(decision.name.length + 1), node.version)) {
      if (decision.lockKey !== decision.name)
        offers.set(decision.lockKey, redirectTo(made.roots.get(node) as string, node));
    }
  }
  return { offers: Object.fromEntries(offers), declared: [...declared].filter((name) => !offers.has(name)) };
}
