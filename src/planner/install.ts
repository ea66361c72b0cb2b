// The fourth stage: gives each instance of the graph its view, dependencies first.

import { memoized } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import type { Cache } from "../cache/cache.ts";
import { hold } from "../cache/leases.ts";
import { packageIn, viewName } from "../cache/paths.ts";
import { ensureBuiltView } from "../cache/views/built-views.ts";
import type { Spares } from "../cache/views/early-links.ts";
import { DamagedEntry, ensureView, placeOfView, type View } from "../cache/views/views.ts";
import { buildKey } from "../install/build.ts";
import { applyPatch } from "../install/patch.ts";
import type { InstalledPackage } from "../plan/plan.ts";
import type { Project } from "../project/project.ts";
import { bindPeers } from "../resolve/bind.ts";
import { spreadFailures } from "../resolve/failures.ts";
import { GraphHasher } from "../resolve/hash.ts";
import type { Host } from "../resolve/host.ts";
import { type GraphNode, type Instance, idOf, reachedFrom } from "../resolve/model.ts";
import { type Outcomes, type ResolvedGraph, rootsOf, withoutFailed } from "./graph/graph.ts";
import { assignPatches, readPatch } from "./graph/patches.ts";
import type { Warn } from "./sources/locks.ts";

export interface Installation extends Outcomes {
  /** The view of each import's node. */
  rootViews: Map<GraphNode, string>;
  /** The first view of each node. */
  views: Map<GraphNode, string>;
  packages: InstalledPackage[];
}

export interface InstallContext {
  /** For its patches and the packages that it trusts. */
  project: Project;
  cache: Cache;
  spares: Spares;
  /** Without it, no install script runs. */
  build?(view: View, id: string): Promise<void>;
  warn: Warn;
  onSkipped: Host["skipped"];
}

/** An import whose patch or build fails gets that failure. */
export async function installGraph(graph: ResolvedGraph, context: InstallContext): Promise<Installation> {
  const { project, cache, spares, build, warn, onSkipped } = context;
  const tops = [...new Set(graph.nodes.values())];
  const nodes = [...reachedFrom(tops)];
  await assignPatches(
    project,
    nodes.filter(({ key }) => !graph.fixed.has(key)),
    warn,
  );
  const named = new Set([...rootsOf(graph), ...graph.earlierRoots].map(([, node]) => node));
  // Any tarball can call itself by a trusted name, so outside a registry only the script's own choice counts.
  const isBuilt = (node: GraphNode): boolean =>
    build !== undefined &&
    Boolean(node.hasInstallScript) &&
    (node.isFromRegistry || named.has(node)) &&
    project.trusted.has(node.name);

  const patchTexts = new Map<GraphNode, string[]>();
  const patchesOf = (node: GraphNode): string[] =>
    memoized(patchTexts, node, () => (node.patches ?? []).map((file) => readPatch(project, file)));
  const label = ({ node }: Instance): string =>
    JSON.stringify([
      idOf(node),
      node.integrity ?? node.folder,
      patchesOf(node).map(shortHash),
      isBuilt(node) && buildKey(),
    ]);
  const hasher = new GraphHasher<Instance>({ label, edges: ({ links }) => links });
  const bound = bindPeers(tops);
  const paths = new Map<Instance, string>();
  const pathOf = (instance: Instance): string =>
    memoized(paths, instance, () =>
      placeOfView(
        cache,
        viewName(instance.node.name, instance.node.version, hasher.hash(instance)),
        instance.node.name,
      ),
    );
  const rootViews = new Map([...bound].map(([node, instance]) => [node, pathOf(instance)]));
  const views = new Map<GraphNode, string>();
  const packages: InstalledPackage[] = [];
  hold(cache.writable, hasher.finished.map(pathOf));

  const viewOf = (instance: Instance): View => {
    const { node } = instance;
    const links = new Map(
      [...instance.links].map(([alias, target]) => [alias, packageIn(pathOf(target), target.node.name)]),
    );
    const alter = (folder: string): void => {
      for (const [index, text] of patchesOf(node).entries())
        applyPatch(text, node.patches?.[index] ?? "", folder, node);
    };
    return {
      path: pathOf(instance),
      name: node.name,
      entry: node.entry,
      folder: node.folder,
      links,
      takeSpare: (folder) => spares.take(node.entry ?? "", folder),
      alter: node.patches && alter,
    };
  };
  // All that a build may load is linked before any build starts: in a cycle, dependencies cannot all come first.
  const ordered = [
    ...hasher.finished.filter(({ node }) => !isBuilt(node)),
    ...hasher.finished.filter(({ node }) => isBuilt(node)),
  ];
  for (const instance of ordered) {
    const { node } = instance;
    const view = viewOf(instance);
    if (node.failure) continue;
    try {
      if (build && isBuilt(node)) await ensureBuiltView(cache, view, () => build(view, idOf(node)));
      else ensureView(cache, view);
      if (!views.has(node)) views.set(node, view.path);
      packages.push({
        name: node.name,
        view: view.path,
        entry: node.entry,
        isUnbuilt: (node.hasInstallScript && !isBuilt(node)) || undefined,
      });
    } catch (error) {
      if (error instanceof DamagedEntry) throw error;
      node.failure = failureOf(error);
      spreadFailures(nodes, onSkipped);
    }
  }
  return { ...withoutFailed(graph), rootViews, views, packages };
}
