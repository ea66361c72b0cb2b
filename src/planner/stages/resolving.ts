// The stages that find where each import comes from, and choose the versions of all that it reaches.

import { THIS_MACHINE } from "../../base/runtime/machine.ts";
import type { Installer } from "../../install/installer.ts";
import type { Project } from "../../project/project.ts";
import type { GraphContext } from "../../resolve/graph.ts";
import type { Host } from "../../resolve/host.ts";
import { peerConflicts } from "../../resolve/peer-conflicts.ts";
import { type ResolveContext, type ResolvedGraph, resolveGraph } from "../graph/graph.ts";
import type { Import } from "../scan/model.ts";
import type { RuleContext, SourcedImport } from "../sources/model.ts";
import type { SourceFinder } from "../sources/rules.ts";

export type GraphParts = Pick<GraphContext, "picker" | "fetcher">;

export interface Resolving {
  findSources(imports: Import[]): Promise<SourcedImport[]>;
  /** `earlier` holds the snapshots of graphs that are fixed already. */
  resolve(imports: SourcedImport[], earlier?: string[]): Promise<ResolvedGraph>;
  /** The names that a package may get without declaring them, though the script does not import them. */
  declaredNames(): Set<string>;
}

export interface ResolvingOptions {
  /** Keeps every optional dependency and peer, and downloads only what metadata cannot tell. */
  isForAllPlatforms?: boolean;
  /** Replaces the parts through which the graph learns about packages. */
  graphParts?(usual: GraphParts): GraphParts;
}

interface ResolvingContext extends Pick<RuleContext, "locks" | "added"> {
  project: Project;
  sources: SourceFinder;
  installer: Pick<Installer, "picker" | "fetcher">;
  skip: Host["skipped"];
}

export function resolvingWith(
  { project, sources, locks, added, installer, skip }: ResolvingContext,
  { isForAllPlatforms, graphParts = (usual) => usual }: ResolvingOptions,
): Resolving {
  const graphContext: ResolveContext["graphContext"] = () => {
    const { optional = true, peer = true } = isForAllPlatforms ? {} : project.config;
    return {
      ...graphParts({ picker: installer.picker(), fetcher: installer.fetcher() }),
      hardened: project.config.policy.hardened[0],
      machine: isForAllPlatforms ? undefined : THIS_MACHINE,
      extensions: project.extensions,
      installsOptional: optional,
      installsPeers: peer,
    };
  };
  const resolve: Resolving["resolve"] = async (imports, earlier = []) => {
    const graph = await resolveGraph(imports, earlier, { project, locks, sources, graphContext, onSkipped: skip });
    // The default age must not fail a run, as where the younger version is the fix for a withdrawn dependency.
    const triesAgain = graph.broken.length > 0 && installer.picker().stopWaitingFor(graph.broken);
    if (triesAgain) return resolve(imports, earlier);
    const isOverridden = (name: string): boolean => project.overrides.some(({ target }) => target.name === name);
    const roots = project.place.script ? [...new Set(graph.nodes.values())] : [];
    for (const conflict of peerConflicts(roots, isOverridden)) project.files.warnings.add(conflict);
    return graph;
  };
  return {
    findSources: (imports) => Promise.all(imports.map(async (item) => ({ ...item, source: await sources.find(item) }))),
    resolve,
    declaredNames: () => new Set([...project.declared, ...added.keys()]),
  };
}
