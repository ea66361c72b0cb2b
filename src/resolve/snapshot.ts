// Nodes as plain data, so that a later import can extend the graph of a run whose start was remembered.
import { compareText } from "../base/text.ts";
import type { Edge, GraphNode } from "./model.ts";

type EdgeData = [name: string, target?: string | null, optional?: boolean];

export type NodeData = Omit<GraphNode, "dependencies" | "peers"> & { dependencies: EdgeData[]; peers: EdgeData[] };

export function toData(node: GraphNode): NodeData {
  const edges = (map: Map<string, Edge | undefined>): EdgeData[] =>
    [...map]
      .sort(([a], [b]) => compareText(a, b))
      .map(([name, edge]) => (edge ? [name, edge.target.key, edge.optional] : [name]));
  return { ...node, dependencies: edges(node.dependencies), peers: edges(node.peers) };
}

export function fromData(data: NodeData[]): Map<string, GraphNode> {
  const nodes = new Map<string, GraphNode>(
    data.map((item) => [item.key, { ...item, dependencies: new Map(), peers: new Map() }]),
  );
  const edge = ([, key, optional = false]: EdgeData): Edge | undefined => {
    const target = nodes.get(key ?? "");
    return target && { target, optional };
  };
  for (const { key, dependencies, peers } of data) {
    const node = nodes.get(key) as GraphNode;
    for (const item of dependencies) node.dependencies.set(item[0], edge(item) as Edge);
    for (const item of peers) node.peers.set(item[0], edge(item));
  }
  return nodes;
}
