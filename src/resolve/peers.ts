// Decides what each peer is where no package above provides it: the script's copy, one in the graph, or a new one.
import { memoized } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import { compareText } from "../base/text.ts";
import type { Lock, LockedPackage } from "../project/lockfiles/model.ts";
import type { Dependency } from "../project/manifest.ts";
import { neededBy } from "./failures.ts";
import type { Host } from "./host.ts";
import { pickLocked } from "./locked.ts";
import type { GraphNode } from "./model.ts";
import type { Progress } from "./overrides.ts";
import { admits, intersection, newestAdmitted, newestFirst, overlap } from "./ranges.ts";

export interface OpenPeer extends Dependency {
  node: GraphNode;
  name: string;
  progress: Progress;
  locked?: LockedPackage;
  lock?: Lock;
}

export interface PeerContext {
  nodes: Map<string, GraphNode>;
  host: Host;
  /** Waits until the graph is at rest, and gives the peers of the nodes that are new since the last call. */
  nextOpen(): Promise<OpenPeer[]>;
  addLocked(peer: OpenPeer, locked: LockedPackage, lock: Lock): Promise<GraphNode | undefined>;
  install(peer: OpenPeer, spec: string): Promise<GraphNode | undefined>;
}

/** Works in rounds, each deciding on a graph at rest, so that the timing of downloads changes nothing. */
export async function supplyPeers(context: PeerContext): Promise<void> {
  const index = new NameIndex(context.nodes);
  const optional: OpenPeer[] = [];
  let open = await context.nextOpen();
  while (open.length > 0) {
    const isSupplied = await Promise.all(open.map((peer) => attempt(peer, () => fromScriptOrLock(peer, context))));
    const unsupplied = open.filter((_peer, position) => !isSupplied[position]);
    open = await context.nextOpen();
    index.update();
    const missing = new Map<string, OpenPeer[]>();
    for (const peer of unsupplied) {
      if (peer.optional) optional.push(peer);
      else if (!bind(peer, index.providerOf(peer))) memoized(missing, peer.name, () => []).push(peer);
    }
    await Promise.all([...missing.values()].map((peers) => install(peers, context)));
    open = open.concat(await context.nextOpen());
  }
  index.update();
  for (const peer of optional) bind(peer, index.providerOf(peer));
}

function bind({ node, name, spec, optional, lock }: OpenPeer, target: GraphNode | undefined): boolean {
  // A project's manager has had its say on what it locked.
  if (target && !lock?.manager) node.peerRanges = { ...node.peerRanges, [name]: spec };
  node.peers.set(name, target && { target, optional });
  return target !== undefined;
}

async function attempt(peer: OpenPeer, supply: () => Promise<boolean>): Promise<boolean> {
  try {
    return await supply();
  } catch (error) {
    if (!peer.optional) peer.node.failure ??= neededBy(peer.node, failureOf(error));
    return true;
  }
}

async function fromScriptOrLock(peer: OpenPeer, { host, addLocked }: PeerContext): Promise<boolean> {
  const { node, name, spec, optional, locked, lock } = peer;
  const pinned = locked && lock?.packages.get(lock.peerOf(locked, name) ?? "");
  if (lock && pinned) {
    // Where the script has moved away from the lock, its peers move with it.
    const copies = await host.imported(name);
    const hasMoved = copies.length > 0 && copies.every((copy) => copy.lockfile !== lock.file);
    if (!hasMoved) {
      const target = await addLocked(peer, pinned, lock);
      if (target && lock.pinsPeers) node.dependencies.set(name, { target, optional });
      else bind(peer, target);
      return true;
    }
  }
  const copies = await (lock && !lock.manager ? host.imported(name) : host.supplied(name));
  return bind(peer, copies.find(({ version }) => admits(spec, version)) ?? copies[0]);
}

/** Those whose ranges have versions in common get one copy. */
async function install(peers: OpenPeer[], context: PeerContext): Promise<void> {
  const groups: { spec: string; members: OpenPeer[] }[] = [];
  const installs: Promise<unknown>[] = [];
  for (const peer of peers.sort((a, b) => compareText(a.spec, b.spec) || compareText(a.node.key, b.node.key))) {
    const { name, spec, lock } = peer;
    if (lock) {
      // What the lock lacks, its manager did not install.
      const locked = pickLocked(lock, name, { type: "registry", name, range: spec });
      if (locked) installs.push(attempt(peer, async () => bind(peer, await context.addLocked(peer, locked, lock))));
      continue;
    }
    const group = groups.find((candidate) => candidate.spec === spec || overlap(candidate.spec, spec));
    if (!group) groups.push({ spec, members: [peer] });
    else {
      if (group.spec !== spec) group.spec = intersection(group.spec, spec);
      group.members.push(peer);
    }
  }
  for (const { spec, members } of groups) {
    const shared = context.install(members[0] as OpenPeer, spec);
    const target = (peer: OpenPeer): Promise<GraphNode | undefined> =>
      shared.catch((error) => (peer.spec === spec ? Promise.reject(error) : context.install(peer, peer.spec)));
    for (const peer of members) installs.push(attempt(peer, async () => bind(peer, await target(peer))));
  }
  await Promise.all(installs);
}

/** The graph's nodes by the names that they go by. It reads each node once. */
class NameIndex {
  readonly #nodes: Map<string, GraphNode>;
  readonly #unread: Iterator<GraphNode>;
  #read = 0;
  readonly #named = new Map<string, Set<GraphNode>>();
  readonly #parents = new Map<GraphNode, GraphNode[]>();

  constructor(nodes: Map<string, GraphNode>) {
    this.#nodes = nodes;
    this.#unread = nodes.values();
  }

  update(): void {
    for (; this.#read < this.#nodes.size; this.#read++) {
      const node: GraphNode = this.#unread.next().value;
      memoized(this.#named, node.name, () => new Set()).add(node);
      for (const [alias, { target }] of node.dependencies) {
        memoized(this.#named, alias, () => new Set()).add(target);
        memoized(this.#parents, target, () => []).push(node);
      }
    }
  }

  providerOf({ node, name, spec }: OpenPeer): GraphNode | undefined {
    const named = [...(this.#named.get(name) ?? [])]
      .filter(({ failure }) => !failure)
      .sort((a, b) => compareText(a.key, b.key));
    const fitting = newestAdmitted(named, spec);
    if (fitting) return fitting;
    // Where every parent brings its own, even at a version that does not fit, another copy would never be used.
    const parents = this.#parents.get(node) ?? [];
    const isProvided =
      parents.length > 0 && parents.every((parent) => parent.name === name || parent.dependencies.has(name));
    return isProvided ? (newestFirst(named, ({ version }) => version)[0] ?? named[0]) : undefined;
  }
}
