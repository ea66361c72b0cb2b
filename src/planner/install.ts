// Gives each instance of the graph its view, dependencies first.
import { memoized } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import { hold } from "../cache/leases.ts";
import { packageIn, viewName } from "../cache/paths.ts";
import { ensureBuiltView } from "../cache/views/built-views.ts";
import { DamagedEntry, ensureView, placeOfView, type View } from "../cache/views/views.ts";
import { buildKey, runInstallScripts } from "../install/build.ts";
import { applyPatch, assignPatches, readPatch } from "../install/patch.ts";
import type { HeldPackage } from "../plan/plan.ts";
import { bindPeers } from "../resolve/bind.ts";
import { spreadFailures } from "../resolve/failures.ts";
import { GraphHasher } from "../resolve/hash.ts";
import { type GraphNode, type Instance, idOf, reachedFrom } from "../resolve/model.ts";
import type { Roots } from "./graph/graph.ts";
import type { Services } from "./stages.ts";

export interface Materialized {
  /** The view of each root. */
  roots: Map<GraphNode, string>;
  /** The first view of each node. */
  views: Map<GraphNode, string>;
  held: HeldPackage[];
}

/** An import whose patch or build fails gets that failure. Without `mayBuild`, no install script runs. */
export async function materialize(services: Services, roots: Roots, mayBuild: boolean): Promise<Materialized> {
  const tops = [...new Set(roots.nodes.values())];
  const nodes = [...reachedFrom(tops)];
  await assignPatches(
    services,
    nodes.filter(({ key }) => !roots.fixed.has(key)),
  );
  const named = new Set([...roots.named, ...roots.namedEarlier].map(([, node]) => node));
  // Any tarball can call itself by a trusted name, so outside a registry only the script's own choice counts.
  const isBuilt = (node: GraphNode): boolean =>
    mayBuild &&
    Boolean(node.hasInstallScript) &&
    (node.isFromRegistry || named.has(node)) &&
    services.project.trusted.has(node.name);

  const patchTexts = new Map<GraphNode, string[]>();
  const patchesOf = (node: GraphNode): string[] =>
    memoized(patchTexts, node, () => (node.patches ?? []).map((file) => readPatch(services.project, file)));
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
        services.cache,
        viewName(instance.node.name, instance.node.version, hasher.hash(instance)),
        instance.node.name,
      ),
    );
  const result: Materialized = {
    roots: new Map([...bound].map(([node, instance]) => [node, pathOf(instance)])),
    views: new Map(),
    held: [],
  };
  hold(services.cache.writable, hasher.finished.map(pathOf));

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
      takeSpare: (folder) => services.spares.take(node.entry ?? "", folder),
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
      if (isBuilt(node))
        await ensureBuiltView(services.cache, view, () => runInstallScripts(services, view, idOf(node)));
      else ensureView(services.cache, view);
      if (!result.views.has(node)) result.views.set(node, view.path);
      result.held.push({
        name: node.name,
        view: view.path,
        entry: node.entry,
        isUnbuilt: (node.hasInstallScript && !isBuilt(node)) || undefined,
      });
    } catch (error) {
      if (error instanceof DamagedEntry) throw error;
      node.failure = failureOf(error);
      spreadFailures(nodes, (name, failure) => {
        roots.skipped(name, failure);
        services.reporter.warn(`going on without the optional ${name}: ${failure.message}`);
      });
    }
  }
  for (const [item, node] of roots.nodes) {
    item.failure ??= node.failure;
    if (item.failure) roots.nodes.delete(item);
  }
  return result;
}
