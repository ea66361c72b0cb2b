// The second pass: with all versions chosen, binds each peer to its nearest provider.

import { heartbeat } from "../base/concurrency/heartbeat.ts";
import { memoized } from "../base/data.ts";
import { checkLimit } from "../base/limits.ts";
import { compareText } from "../base/text.ts";
import { GraphHasher } from "./hash.ts";
import { type GraphNode, type Instance, reachedFrom } from "./model.ts";

/** A node in one position: among the dependencies of `parent`, or at the top. */
interface Position {
  node: GraphNode;
  parent?: Position;
  children?: Map<string, Position>;
  bindings?: Map<string, Position>;
}

/** Throws once the work has gone too far. */
type Spend = (steps: number) => void;

/** Exact binding may take this much work. Real graphs need a small part of it. */
const budgetFor = (nodes: number): number => 20_000 + 50 * nodes;
const OVER_BUDGET = Symbol("over budget");

/**
 * Binds exactly where that is affordable. In a tangle of peers that are peers of each other the exact answer is
 * exponential, so there only names with several versions follow their nearest provider. A package with one version
 * then gets its own peers from where its asker stands.
 */
export function bindPeers(roots: GraphNode[]): Map<GraphNode, Instance> {
  const nodes = reachedFrom(roots);
  let spent = 0;
  try {
    return bind(roots, nodes, true, (steps) => {
      spent += steps;
      if (spent > budgetFor(nodes.size)) throw OVER_BUDGET;
    });
  } catch (error) {
    if (error !== OVER_BUDGET) throw error;
  }
  spent = 0;
  return bind(roots, nodes, false, (steps) => {
    spent += steps;
    checkLimit("peerCombinations", spent, "the dependency graph");
  });
}

/**
 * For each node, the peer names whose provider depends on where the node stands, its dependencies' included.
 * A name with one possible provider is left out, which keeps ordinary graphs linear however dense their peers.
 */
function contestedNeeds(nodes: Set<GraphNode>, isExact: boolean, spend: Spend): Map<GraphNode, Set<string>> {
  const askers = new Map<string, GraphNode[]>();
  const providers = new Map<string, Set<GraphNode | undefined>>();
  const dependents = new Map<GraphNode, [alias: string, parent: GraphNode][]>();
  const offer = (name: string, node: GraphNode | undefined): unknown =>
    memoized(providers, name, () => new Set()).add(node);
  for (const node of nodes) {
    if (node.dependencies.size > 0) offer(node.name, node);
    for (const [name, edge] of node.peers) {
      memoized(askers, name, () => []).push(node);
      offer(name, edge?.target);
    }
    for (const [alias, { target }] of node.dependencies) {
      memoized(dependents, target, () => []).push([alias, node]);
      offer(alias, target);
    }
  }

  const needs = new Map<GraphNode, Set<string>>();
  const queue: [GraphNode, string][] = [];
  const contest = (name: string): void => {
    for (const asker of askers.get(name) ?? []) queue.push([asker, name]);
    askers.delete(name);
  };
  for (const [name, candidates] of providers) if (candidates.size > 1) contest(name);
  for (const [name, uncontested] of isExact ? [] : askers) {
    for (const asker of uncontested) {
      const target = asker.peers.get(name)?.target;
      if (target) memoized(dependents, target, () => []).push([name, asker]);
    }
  }
  for (let next = queue.pop(); next; next = queue.pop()) {
    const [node, name] = next;
    const names = memoized(needs, node, () => new Set());
    if (names.has(name)) continue;
    names.add(name);
    spend(1);
    heartbeat();
    for (const [alias, parent] of dependents.get(node) ?? []) {
      // A provider that itself varies with its position makes its name vary too.
      if (isExact) for (const varying of [alias, node.name]) contest(varying);
      if (parent.name !== name && !parent.dependencies.has(name)) queue.push([parent, name]);
    }
  }
  return needs;
}

function bind(roots: GraphNode[], nodes: Set<GraphNode>, isExact: boolean, spend: Spend): Map<GraphNode, Instance> {
  const needs = contestedNeeds(nodes, isExact, spend);
  const tops = new Map<GraphNode, Position>();
  const top = (node: GraphNode): Position => memoized(tops, node, () => ({ node }));
  const place = (node: GraphNode, parent: Position): Position => {
    const names = needs.get(node);
    if (!names) return top(node);
    // Going round a cycle again would never end.
    for (let above: Position | undefined = parent; above; above = above.parent) if (above.node === node) return above;
    spend(names.size);
    return { node, parent };
  };
  const child = (parent: Position, alias: string): Position | undefined => {
    const edge = parent.node.dependencies.get(alias);
    if (!edge) return undefined;
    parent.children ??= new Map();
    return memoized(parent.children, alias, () => place(edge.target, parent));
  };
  const bindingsOf = (position: Position): Map<string, Position> => {
    if (position.bindings) return position.bindings;
    const { node, parent } = position;
    const bindings = new Map<string, Position>();
    for (const name of needs.get(node) ?? []) {
      const above =
        parent && (child(parent, name) ?? (parent.node.name === name ? parent : parent.bindings?.get(name)));
      const fallback = node.peers.get(name)?.target;
      const provider = above ?? (fallback && top(fallback));
      if (provider) bindings.set(name, provider);
    }
    position.bindings = bindings;
    return bindings;
  };

  // Two positions are one instance when they hold the same node with the same providers.
  const identities = new GraphHasher<Position>({ label: ({ node }) => node.key, edges: bindingsOf });
  const instances = new Map<string, Instance>();
  const unlinked: [Position, Instance][] = [];
  const instanceAt = (position: Position): Instance =>
    memoized(instances, needs.has(position.node) ? identities.hash(position) : position.node.key, () => {
      const instance = { node: position.node, links: new Map() };
      unlinked.push([position, instance]);
      return instance;
    });

  const bound = new Map(
    [...roots].sort((a, b) => compareText(a.key, b.key)).map((root) => [root, instanceAt(top(root))]),
  );
  for (const [position, { node, links }] of unlinked) {
    heartbeat();
    for (const alias of [...node.dependencies.keys()].sort())
      links.set(alias, instanceAt(child(position, alias) as Position));
    for (const [name, edge] of [...node.peers].sort(([a], [b]) => compareText(a, b))) {
      const isContested = needs.get(node)?.has(name);
      const provider = isContested
        ? bindingsOf(position).get(name)
        : edge && (isExact ? top(edge.target) : place(edge.target, position));
      if (provider) links.set(name, instanceAt(provider));
    }
  }
  return bound;
}
