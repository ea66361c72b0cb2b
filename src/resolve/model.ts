import type { Failure } from "../base/errors.ts";
import type { Lock, LockedPackage } from "../project/lockfiles/model.ts";
import type { Manifest, Platform } from "../project/manifest.ts";
import type { OtherSource, Source } from "../project/source.ts";

/** One version of a package, as a registry or the cache describes it. */
/** The package that depends on a git repository or a tarball. */
export interface Dependent {
  id: string;
  /** Set where the address is not from its own manifest. */
  through?: "override" | "lock";
}

export interface Release {
  manifest: Manifest;
  /** Its registry, or for another source its location. */
  origin: string;
  integrity?: string;
  tarball?: string;
  /** A time by which it had been published. Absent where the registry gives no dates. */
  publishedBy?: number;
}

/** A package whose files are in the cache. */
export interface Stored extends Release {
  integrity: string;
  /** Its folder in the cache. */
  entry: string;
  hasInstallScript: boolean;
  /** Absent where it is not known. */
  hasBins?: boolean;
}

/** `isUnlisted` is set where nothing but the default chose `latest`. */
export type Wanted =
  { source: Source; integrity?: string; isUnlisted?: boolean } | { locked: LockedPackage; lock: Lock };

export interface Edge {
  target: GraphNode;
  optional: boolean;
}

/** A chosen version with its chosen dependencies. */
export interface GraphNode {
  key: string;
  name: string;
  version: string;
  /** Set for a folder of the user's. Such a node has no edges: its imports go through the hook. */
  folder?: string;
  isFromRegistry: boolean;
  /** Set for a tarball or a repository, without credentials. */
  source?: OtherSource;
  lockfile?: string;
  /** Its id in that lockfile. */
  lockedAs?: string;
  origin?: string;
  integrity?: string;
  entry?: string;
  hasInstallScript?: boolean;
  hasBins?: boolean;
  /** The dependencies that are folders of its own tarball, each with its path there. */
  vendored?: [name: string, path: string][];
  platform?: Platform;
  /** The patch files to apply, in order. */
  patches?: string[];
  dependencies: Map<string, Edge>;
  /** What each peer is where no package above provides it; nothing for an absent one. */
  peers: Map<string, Edge | undefined>;
  /** What it asks of each peer. */
  peerRanges?: Record<string, string>;
  failure?: Failure;
}

/** A node with its peers bound. Each becomes one view. */
export interface Instance {
  node: GraphNode;
  links: Map<string, Instance>;
}

export const idOf = ({ name, version }: { name: string; version: string }): string => `${name}@${version}`;

export function edgesFrom(node: GraphNode): [string, Edge][] {
  return [...node.dependencies, ...node.peers].filter((entry): entry is [string, Edge] => entry[1] !== undefined);
}

export function reachedFrom(roots: Iterable<GraphNode>): Set<GraphNode> {
  const reached = new Set(roots);
  for (const node of reached) for (const [, { target }] of edgesFrom(node)) reached.add(target);
  return reached;
}

/** Nothing for a locked package of a registry. */
export const sourceOf = (wanted: Wanted): Source | undefined => ("locked" in wanted ? wanted.locked : wanted).source;

/** With those themselves. */
export function instancesBelow(tops: Iterable<Instance>): Set<Instance> {
  const reached = new Set(tops);
  for (const { links } of reached) for (const target of links.values()) reached.add(target);
  return reached;
}
