// The third stage: chooses the versions of all that the imports reach, and starts their downloads.
import { lazy, memoized } from "../../base/data.ts";
import { type Failure, failureOf } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import type { Project } from "../../project/project.ts";
import { Graph, type GraphContext } from "../../resolve/graph.ts";
import type { Host } from "../../resolve/host.ts";
import { type GraphNode, reachedFrom, type Wanted } from "../../resolve/model.ts";
import { Overrides } from "../../resolve/overrides.ts";
import { newestFirst } from "../../resolve/ranges.ts";
import { fromData, type NodeData, toData } from "../../resolve/snapshot.ts";
import { memberOf, sourceIn } from "../sources/declared.ts";
import type { LockPolicy } from "../sources/locks.ts";
import type { ImportSource, SourcedImport } from "../sources/model.ts";
import type { SourceFinder } from "../sources/rules.ts";

/** Each import has a node, a failure, or a source that needs neither. */
export interface Outcomes {
  nodes: Map<SourcedImport, GraphNode>;
  failures: Map<SourcedImport, Failure>;
}

export interface ResolvedGraph extends Outcomes {
  /** The nodes of the run's earlier plans, by key. They may be loaded already. */
  fixed: Map<string, GraphNode>;
  /** The names that those plans' imports go by. */
  earlierRoots: [string, GraphNode][];
  /** Where an import has failed, the names of the packages that need a version which does not exist. */
  broken: string[];
}

export interface ResolveContext {
  project: Project;
  locks: LockPolicy;
  sources: Pick<SourceFinder, "findPackage">;
  /** Called only if there is a package to resolve. */
  graphContext(): Omit<GraphContext, "host" | "overrides">;
  onSkipped: Host["skipped"];
}

/** What one plan adds to the graph. */
interface Snapshot {
  nodes: NodeData[];
  /** The names that the script imports, each with the key of its node. */
  roots: [string, string][];
}

function wantedBy(source: ImportSource): { name: string; wanted: Wanted } | undefined {
  if (source.type === "package") return source;
  if (source.type !== "runtime" || !source.name || !source.folder) return undefined;
  return { name: source.name, wanted: { source: { type: "folder", location: source.folder } } };
}

/** The names that the imports go by, with their nodes. */
export const rootsOf = ({ nodes }: Outcomes): [string, GraphNode][] =>
  [...nodes].map(([{ source }, node]) => [wantedBy(source)?.name ?? node.name, node]);

/** Moves the imports whose nodes have failed to the failures. */
export function withoutFailed({ nodes, failures }: Outcomes): Outcomes {
  const failed = [...nodes].flatMap(([item, { failure }]) => (failure ? [[item, failure] as const] : []));
  return {
    nodes: new Map([...nodes].filter(([, node]) => !node.failure)),
    failures: new Map([...failures, ...failed]),
  };
}

export function snapshotOf(outcomes: Outcomes, fixed: Map<string, GraphNode>): string {
  const added = [...reachedFrom(outcomes.nodes.values())].filter(({ key }) => !fixed.has(key));
  const roots = new Map(
    rootsOf(outcomes).map(([name, { key }]) => [`${name} ${key}`, [name, key] as [string, string]]),
  );
  const snapshot: Snapshot = {
    nodes: added.sort((a, b) => compareText(a.key, b.key)).map(toData),
    roots: [...roots].sort(([a], [b]) => compareText(a, b)).map(([, root]) => root),
  };
  return JSON.stringify(snapshot);
}

type Copies = Map<string, Promise<GraphNode | undefined>[]>;

function hostOf({ project, locks, sources, onSkipped }: ResolveContext, copies: Copies, graph: () => Graph): Host {
  const { home } = project.place;
  const declared = new Map<string, Promise<GraphNode[]>>();
  const addDeclared = async (name: string): Promise<GraphNode[]> => {
    const isListed = project.declared.has(name) || memberOf(project, home, name);
    const found = isListed && wantedBy(await sources.findPackage(home, name));
    return found ? [await graph().addRoot(name, found.wanted)] : [];
  };
  const imported = async (name: string): Promise<GraphNode[]> => {
    const nodes = (await Promise.all(copies.get(name) ?? [])).filter((copy) => copy !== undefined);
    return [...new Set([...newestFirst(nodes, ({ version }) => version), ...nodes])];
  };
  return {
    imported,
    async supplied(name) {
      const nodes = await imported(name);
      return nodes.length > 0 ? nodes : memoized(declared, name, () => addDeclared(name));
    },
    async isDeclared(name, locked) {
      const wanted = project.declared.has(name) ? wantedBy(await sources.findPackage(home, name))?.wanted : undefined;
      return wanted !== undefined && "locked" in wanted && wanted.locked === locked;
    },
    locks: async () => (await locks.preferred()).filter((lock) => lock !== undefined),
    workspaceMember: (name) => memberOf(project, home, name),
    overrideSource: ({ target, spec, by }) => sourceIn(project, target.name, spec, by),
    staleLock: locks.onStale,
    skipped: onSkipped,
  };
}

export async function resolveGraph(
  imports: SourcedImport[],
  earlier: string[],
  context: ResolveContext,
): Promise<ResolvedGraph> {
  const snapshots = earlier.map((text): Snapshot => JSON.parse(text));
  const fixed = fromData(snapshots.flatMap(({ nodes }) => nodes));
  const earlierRoots = snapshots
    .flatMap(({ roots }) => roots)
    .map(([name, key]): [string, GraphNode] => [name, fixed.get(key) as GraphNode]);
  const copies: Copies = new Map();
  for (const [name, node] of earlierRoots) memoized(copies, name, () => []).push(Promise.resolve(node));
  const graph = lazy((): Graph => {
    const overrides = new Overrides(context.project.overrides);
    return new Graph({ ...context.graphContext(), overrides, host: hostOf(context, copies, graph) }, [
      ...fixed.values(),
    ]);
  });

  const { nodes, failures }: Outcomes = { nodes: new Map(), failures: new Map() };
  const add = (item: SourcedImport, reusable: GraphNode[]): Promise<unknown> | undefined => {
    const { name, wanted } = wantedBy(item.source) ?? {};
    if (!name || !wanted) return undefined;
    const fitting = reusable.filter((node) => node.name === name && !node.failure);
    const [copy] = newestFirst(fitting, ({ version }) => version);
    const adding = (copy ? Promise.resolve(copy) : graph().addRoot(name, wanted)).then(
      (node) => nodes.set(item, node).get(item),
      (error) => void failures.set(item, failureOf(error)),
    );
    memoized(copies, name, () => []).push(adding);
    return adding;
  };
  for (const item of imports) if (item.source.type === "failure") failures.set(item, item.source.failure);
  if (imports.some(({ source }) => wantedBy(source))) {
    const isOpen = ({ isInjected, source }: SourcedImport): boolean =>
      Boolean(isInjected && source.type === "package" && source.isUnlisted);
    const loaded = earlierRoots.map(([, node]) => node);
    await Promise.all(imports.map((item) => !isOpen(item) && add(item, item.isInjected ? loaded : [])));
    await graph().settle();
    // A JSX runtime that the script never names belongs with the copy that its renderer got.
    await Promise.all(imports.filter(isOpen).map((item) => add(item, [...graph().nodes.values()])));
    await graph().settle();
  }
  const broken = [...reachedFrom([...nodes.values()].filter(({ failure }) => failure))]
    .filter(({ failure }) => failure?.reason === "no-version" || failure?.reason === "not-found")
    .map(({ name }) => name);
  return { ...withoutFailed({ nodes, failures }), fixed, earlierRoots, broken };
}
