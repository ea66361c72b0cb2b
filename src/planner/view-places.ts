// Where each instance's view is: a hash of all that the view depends on names it.
import { memoized } from "../base/data.ts";
import type { Cache } from "../cache/cache.ts";
import { viewName } from "../cache/paths.ts";
import { recordedFiles } from "../cache/views/altered-files.ts";
import { isWhole, placeOfView } from "../cache/views/views.ts";
import { GraphHasher } from "../resolve/hash.ts";
import { type GraphNode, type Instance, idOf } from "../resolve/model.ts";
import type { Warn } from "./sources/locks.ts";

export interface Places {
  /** The folder of the project whose own builds they hold. */
  owner?: string;
  /** Dependencies before their dependents. */
  instances: Instance[];
  pathOf(instance: Instance): string;
}

export function placeViews(
  cache: Cache,
  tops: Instance[],
  owner: string | undefined,
  label: (instance: Instance) => string,
): Places {
  const hasher = new GraphHasher<Instance>({ label, edges: ({ links }) => links });
  for (const top of tops) hasher.hash(top);
  const paths = new Map<Instance, string>();
  const pathOf = (instance: Instance): string => {
    const { name, version } = instance.node;
    return memoized(paths, instance, () => placeOfView(cache, viewName(name, version, hasher.hash(instance)), name));
  };
  return { owner, instances: hasher.finished, pathOf };
}

/** An older offhand filled caches with builds that all projects shared, and building again may need the network. */
export function orOlderBuilds(own: Places, shared: Places, isBuilt: (node: GraphNode) => boolean, warn: Warn): Places {
  const built = own.instances.filter(({ node }) => isBuilt(node));
  const isIn = ({ pathOf }: Places, instance: Instance): boolean => isWhole(pathOf(instance), instance.node.name);
  const isOlder = (instance: Instance): boolean => isIn(shared, instance) && !recordedFiles(shared.pathOf(instance));
  if (built.every((instance) => isIn(own, instance)) || !built.every(isOlder)) return own;
  const ids = [...new Set(built.map(({ node }) => idOf(node)))].join(", ");
  warn(
    `using an older offhand's build of ${ids}, which may have been made for another project. Run once online, with a writable cache, to build this project's own.`,
  );
  return shared;
}
