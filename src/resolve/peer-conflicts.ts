// Finds the peers that npm would refuse to install together. Here each package runs, but perhaps not with the others.

import { memoized } from "../base/data.ts";
import { bindPeers } from "./bind.ts";
import type { GraphNode } from "./model.ts";
import { idOf, instancesBelow, reachedFrom } from "./model.ts";
import { admitsWithPrereleases, overlap } from "./ranges.ts";

interface BoundPeer {
  asker: GraphNode;
  name: string;
  range: string;
  provider: GraphNode;
}

const fits = (range: string, { version, folder }: GraphNode): boolean =>
  folder !== undefined || !overlap(range, "*") || admitsWithPrereleases(range, version);

const needOf = ({ asker, name, range }: BoundPeer): string => `${idOf(asker)} needs ${name}@${range}`;

/** Binding is not free, and most graphs have no two versions that could conflict. */
function mayConflict(nodes: Set<GraphNode>): boolean {
  const named = new Map<string, GraphNode[]>();
  for (const node of nodes) memoized(named, node.name, () => []).push(node);
  return [...nodes].some(({ peerRanges = {} }) =>
    Object.entries(peerRanges).some(([name, range]) => named.get(name)?.some((node) => !fits(range, node))),
  );
}

function boundPeersOf(roots: GraphNode[]): BoundPeer[] {
  return [...instancesBelow(bindPeers(roots).values())].flatMap(({ node: asker, links }) =>
    Object.entries(asker.peerRanges ?? {}).flatMap(([name, range]) => {
      const provider = links.get(name)?.node;
      return provider ? [{ asker, name, range, provider }] : [];
    }),
  );
}

/** `roots` are what the script imports. Each warning names both sides. */
export function peerConflicts(roots: GraphNode[], isOverridden: (name: string) => boolean): string[] {
  const nodes = reachedFrom(roots);
  if (!mayConflict(nodes)) return [];
  const peers = boundPeersOf(roots).filter(({ name }) => !isOverridden(name));
  const dependentOf = ({ name, provider }: BoundPeer): GraphNode | undefined =>
    [...nodes].find(({ dependencies }) => dependencies.get(name)?.target === provider);
  const unmet = peers
    .filter(({ range, provider }) => !fits(range, provider))
    .map((peer) => {
      const dependent = roots.includes(peer.provider) ? undefined : dependentOf(peer);
      return `${needOf(peer)} as a peer, but gets ${idOf(peer.provider)} from ${dependent ? idOf(dependent) : "the script"}`;
    });
  // Where the script imports both versions, it means to have two.
  const shared = peers.filter(
    (peer) => fits(peer.range, peer.provider) && (roots.includes(peer.asker) || !dependentOf(peer)),
  );
  const split = shared.flatMap((one, index) => {
    const other = shared
      .slice(0, index)
      .find(
        ({ name, range, provider }) => name === one.name && provider !== one.provider && !overlap(range, one.range),
      );
    return other && ![one, other].every(({ provider }) => roots.includes(provider))
      ? [`peers conflict: ${needOf(other)}, and ${needOf(one)}. Each gets a copy of its own`]
      : [];
  });
  const wayOut = "Import versions that agree, or choose one in `overrides`.";
  return [...new Set([...unmet, ...split])].sort().map((problem) => `${problem}\n  ${wayOut}`);
}
