// The fourth stage: gives each instance of the graph its view, dependencies first.

import { join } from "node:path";
import { memoized } from "../base/data.ts";
import { failureOf, OffhandError } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import type { Cache } from "../cache/cache.ts";
import { hold } from "../cache/leases.ts";
import { packageIn } from "../cache/paths.ts";
import { linkViewBins } from "../cache/views/bins.ts";
import { ensureBuiltView } from "../cache/views/built-views.ts";
import type { EarlyLinks } from "../cache/views/early-links.ts";
import { DamagedEntry, ensureView, type Unlinked, type View } from "../cache/views/views.ts";
import { type BuildJob, buildKey } from "../install/build.ts";
import { applyPatch } from "../install/patch.ts";
import type { InstalledPackage, Redirect } from "../plan/plan.ts";
import type { Project } from "../project/project.ts";
import { bindPeers } from "../resolve/bind.ts";
import { type BuildDecision, decideBuild } from "../resolve/builds.ts";
import { spreadFailures } from "../resolve/failures.ts";
import type { Host } from "../resolve/host.ts";
import { type GraphNode, type Instance, idOf, instancesBelow, reachedFrom } from "../resolve/model.ts";
import { type Outcomes, type ResolvedGraph, rootsOf, withoutFailed } from "./graph/graph.ts";
import { assignPatches, readPatch } from "./graph/patches.ts";
import { redirectToFolder, redirectToView } from "./redirects.ts";
import type { Warn } from "./sources/locks.ts";
import { orOlderBuilds, type Places, placeViews } from "./view-places.ts";

export interface Installation extends Outcomes {
  /** The view of each import's node. */
  rootViews: Map<GraphNode, string>;
  /** The first view of each node. */
  views: Map<GraphNode, string>;
  /** By view, how its package is reached. */
  redirects: Map<string, Redirect>;
  packages: InstalledPackage[];
}

export interface InstallContext {
  /** For its patches and the packages that it trusts. */
  project: Project;
  cache: Cache;
  earlyLinks: EarlyLinks;
  /** Without it, no install script runs. */
  build?(job: BuildJob): Promise<void>;
  /** Set for a fetched command, whose packages are not the project's to rule on. */
  skipsReview?: boolean;
  warn: Warn;
  onSkipped: Host["skipped"];
}

/** `roots` are the names that the imports go by. A package with no install script gets no verdict. */
export function buildDecisions(project: Project, roots: [string, GraphNode][]): (node: GraphNode) => BuildDecision {
  const decisions = new Map<GraphNode, BuildDecision>();
  const decide = (node: GraphNode): BuildDecision => {
    const listedAs = roots.flatMap(([name, root]) => (root === node ? [name] : []));
    return decideBuild({ ...node, listedAs }, project.buildRules, project.config.trust ?? []);
  };
  return (node) => (node.hasInstallScript ? memoized(decisions, node, () => decide(node)) : {});
}

const unreviewed = (node: GraphNode, origin: string | undefined): OffhandError =>
  new OffhandError(
    "not-allowed",
    `${idOf(node)} has an install script that is neither approved nor refused, as ${origin} demands`,
    `Approve or refuse it in that manager's settings, or run with --trust=${node.name}.`,
  );

export interface Reviewed extends Outcomes {
  isBuilt(node: GraphNode): boolean;
}

/** Decides which packages are patched and which are built. An import that needs a review gets that failure. */
export async function reviewGraph(
  graph: ResolvedGraph,
  { project, build, skipsReview, warn, onSkipped }: Omit<InstallContext, "cache" | "earlyLinks">,
): Promise<Reviewed & { decisionOn(node: GraphNode): BuildDecision }> {
  const nodes = [...reachedFrom(graph.nodes.values())];
  await assignPatches(
    project,
    nodes.filter(({ key }) => !graph.fixed.has(key)),
    warn,
  );
  const decisionOn = buildDecisions(project, [...rootsOf(graph), ...graph.earlierRoots]);
  const waiting = build && !skipsReview ? nodes.filter((node) => decisionOn(node).verdict === "review") : [];
  for (const node of waiting) node.failure ??= failureOf(unreviewed(node, decisionOn(node).origin));
  if (waiting.length > 0) spreadFailures(nodes, onSkipped);
  const isBuilt = (node: GraphNode): boolean => build !== undefined && decisionOn(node).verdict === "approve";
  return { ...withoutFailed(graph), decisionOn, isBuilt };
}

/** An import whose patch or build fails gets that failure. */
export async function installGraph(graph: ResolvedGraph, context: InstallContext): Promise<Installation> {
  const { project, cache, earlyLinks, build, warn, onSkipped } = context;
  const { decisionOn, isBuilt } = await reviewGraph(graph, context);
  const tops = [...new Set(graph.nodes.values())];
  const nodes = [...reachedFrom(tops)];

  const patchTexts = new Map<GraphNode, string[]>();
  const patchesOf = (node: GraphNode): string[] =>
    memoized(patchTexts, node, () => (node.patches ?? []).map((file) => readPatch(project, file)));
  const bound = bindPeers(tops);
  const placesFor = (owner: string | undefined): Places =>
    placeViews(cache, [...bound.values()], owner, ({ node }) =>
      JSON.stringify([
        idOf(node),
        node.integrity ?? node.folder,
        patchesOf(node).map(shortHash),
        isBuilt(node) && buildKey(owner, project.config.sandbox),
      ]),
    );
  // A build may generate code from the project's files, so only scripts outside any project share one.
  const own = placesFor(nodes.some(isBuilt) ? project.root?.folder : undefined);
  const mayBeReadOnly =
    own.owner && !project.config.sandbox && (project.config.offline || cache.writable !== cache.root);
  const { owner, instances, pathOf } = mayBeReadOnly ? orOlderBuilds(own, placesFor(undefined), isBuilt, warn) : own;
  const rootViews = new Map([...bound].map(([node, instance]) => [node, pathOf(instance)]));
  const views = new Map<GraphNode, string>();
  hold(cache.writable, instances.map(pathOf));

  const folderOf = (instance: Instance): string =>
    instance.node.folder ?? packageIn(pathOf(instance), instance.node.name);
  const linkBinsOf = (instance: Instance): Promise<void> => {
    const mayHaveBins = ({ node }: Instance): boolean => node.hasBins !== false;
    const dependencies = [...instance.links.values()].filter(mayHaveBins).map(folderOf);
    const bundler = instance.node.entry && mayHaveBins(instance) ? folderOf(instance) : undefined;
    return linkViewBins(pathOf(instance), bundler, dependencies);
  };
  const viewOf = (instance: Instance): View => {
    const { node } = instance;
    const links = new Map(
      [...instance.links].map(([alias, target]) => [alias, packageIn(pathOf(target), target.node.name)]),
    );
    for (const [alias, path] of node.vendored ?? [])
      if (!links.has(alias)) links.set(alias, join(folderOf(instance), path));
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
      takeEarlyLinks: (folder) => earlyLinks.take(node.entry ?? "", folder),
      alter: node.patches && alter,
    };
  };
  // All that a build may load is linked before any build starts: in a cycle, dependencies cannot all come first.
  const ordered = [...instances.filter(({ node }) => !isBuilt(node)), ...instances.filter(({ node }) => isBuilt(node))];
  const made = new Map<Instance, [View, Unlinked]>();
  const redirects = new Map<string, Redirect>();
  for (const instance of ordered) {
    const { node } = instance;
    const view = viewOf(instance);
    if (node.failure) continue;
    const runScripts = async (unlinked: Unlinked): Promise<void> => {
      await linkBinsOf(instance);
      const reached = unlinked.length > 0 ? soleInstancesBelow(instance) : [];
      await build?.({
        folder: folderOf(instance),
        name: node.name,
        id: idOf(node),
        owner,
        searchPath: reached.map((one) => join(pathOf(one), "node_modules")),
        views: [...instancesBelow([instance])].map(pathOf),
      });
    };
    try {
      const unlinked = isBuilt(node) ? await ensureBuiltView(cache, view, runScripts) : ensureView(cache, view);
      redirects.set(view.path, redirectToView(view, unlinked, project.packageJsons));
      made.set(instance, [view, unlinked]);
      if (!views.has(node)) views.set(node, view.path);
    } catch (error) {
      if (error instanceof DamagedEntry) throw error;
      node.failure = failureOf(error);
      spreadFailures(nodes, onSkipped);
    }
  }
  // Only now is every dependency there to be asked for its commands.
  for (const instance of made.keys()) await linkBinsOf(instance);

  const packages = [...made].map(([{ node, links }, [view, unlinked]]): InstalledPackage => {
    const answers = unlinked.flatMap((alias) => {
      const target = links.get(alias);
      const vendored = view.links.get(alias);
      const redirect = target
        ? redirects.get(pathOf(target))
        : vendored && redirectToFolder(vendored, project.packageJsons);
      return redirect ? [[alias, redirect]] : [];
    });
    return {
      name: node.name,
      view: view.path,
      entry: node.entry,
      isUnbuilt: (node.hasInstallScript && !isBuilt(node)) || undefined,
      refusedBy: decisionOn(node).verdict === "refuse" ? decisionOn(node).origin : undefined,
      unlinked: answers.length > 0 ? Object.fromEntries(answers) : undefined,
    };
  });
  return { ...withoutFailed(graph), rootViews, views, redirects, packages };
}

/** A search path cannot tell two versions of a name apart, so such a name is left out rather than guessed. */
function soleInstancesBelow(top: Instance): Instance[] {
  const reached = [...instancesBelow([top])];
  const counts = new Map<string, number>();
  for (const { node } of reached) counts.set(node.name, (counts.get(node.name) ?? 0) + 1);
  return reached.filter(({ node }) => counts.get(node.name) === 1);
}
