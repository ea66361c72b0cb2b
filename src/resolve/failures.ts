import { memoized } from "../base/data.ts";
import type { Failure } from "../base/errors.ts";
import { edgesFrom, type GraphNode, idOf } from "./model.ts";

export function neededBy(node: GraphNode, { reason, message }: Failure): Failure {
  return { reason, message: message.replace(/$/m, () => ` (needed by ${idOf(node)})`) };
}

/** A node fails when something that it requires has failed. An optional edge to a failed node is cut. */
export function spreadFailures(nodes: Iterable<GraphNode>, onCut: (name: string, failure: Failure) => void): void {
  const dependents = new Map<GraphNode, [string, GraphNode, boolean][]>();
  const failed: GraphNode[] = [];
  for (const node of nodes) {
    if (node.failure) failed.push(node);
    for (const [name, { target, optional }] of edgesFrom(node))
      memoized(dependents, target, () => []).push([name, node, optional]);
  }
  for (const node of failed) {
    const failure = node.failure as Failure;
    for (const [name, dependent, optional] of dependents.get(node) ?? []) {
      if (optional) {
        if (!dependent.dependencies.delete(name)) dependent.peers.set(name, undefined);
        onCut(name, failure);
      } else if (!dependent.failure) {
        dependent.failure = failure.message.includes("(needed by ") ? failure : neededBy(dependent, failure);
        failed.push(dependent);
      }
    }
  }
}
