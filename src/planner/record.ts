// The last stage: turns what the others found into the plan that the hooks read.

import { dirname } from "node:path";
import { memoized } from "../base/data.ts";
import { errorFrom, OffhandError } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import { inNodeModules } from "../base/paths.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import type { Stamps } from "../base/stamps.ts";
import {
  type Plan,
  type PlanRequest,
  type PlanResult,
  type Redirect,
  type Resolution,
  resolutionKey,
  withSubpath,
} from "../plan/plan.ts";
import type { GraphNode } from "../resolve/model.ts";
import { sourceOf } from "../resolve/model.ts";
import { admits, newestFirst } from "../resolve/ranges.ts";
import { TAG_LIFETIME } from "../resolve/versions.ts";
import { isCompiledFile, isSourceFile } from "../specifier/extensions.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import { type ResolvedGraph, rootsOf, snapshotOf } from "./graph/graph.ts";
import type { Installation } from "./install.ts";
import type { Scan } from "./scan/model.ts";
import type { SourcedImport } from "./sources/model.ts";

export interface StageResults {
  scan: Scan;
  /** Only in the script's first plan. */
  startUp?: Pick<Plan, "runtime" | "shebang" | "zx" | "binsView">;
  imports: SourcedImport[];
  graph: ResolvedGraph;
  installation: Installation;
  /** The names that the script's package block and the package.json files above it list. */
  declared: Set<string>;
}

/** How long the stages' results hold, and what came to light on the way. */
export type PlanConditions = Pick<Plan, "stamps" | "expires" | "warnings"> & { hasDownloaded: boolean };

const redirectTo = (view: string | undefined, { redirects }: Installation): Redirect =>
  redirects.get(view as string) as Redirect;

export function resolutionOf(item: SourcedImport, installation: Installation): Resolution {
  const { nodes, rootViews } = installation;
  const { source } = item;
  const node = nodes.get(item);
  if (source.type === "file") return { file: source.file };
  if (source.type === "package" && node)
    return withSubpath(redirectTo(rootViews.get(node), installation), source.subpath);
  return source.type === "runtime" && source.otherwise ? { otherwise: source.otherwise } : {};
}

/** For a package's undeclared name: what the script imports, else what it declares, else what is in the graph. */
function hoist({ graph, installation, declared }: StageResults): Map<string, Redirect | null> {
  const { rootViews, views, nodes } = installation;
  const hoisted = new Map<string, Redirect | null>();
  const oldestFirst = <Item>(items: Item[], nodeOf: (item: Item) => GraphNode): Item[] => {
    const versioned = newestFirst(items, (item) => nodeOf(item).version).reverse();
    return [...versioned, ...items.filter((item) => nodeOf(item).folder)];
  };
  const taken = new Set([...graph.fixed.values()].map(({ name }) => name));
  for (const [node, view] of oldestFirst([...views], ([node]) => node)) {
    if (!declared.has(node.name) && !taken.has(node.name)) hoisted.set(node.name, redirectTo(view, installation));
  }
  const importedEarlier = new Set(graph.earlierRoots.map(([name]) => name));
  for (const [name, node] of oldestFirst(rootsOf(installation), ([, node]) => node)) {
    if (!importedEarlier.has(name)) hoisted.set(name, redirectTo(rootViews.get(node), installation));
  }
  // A script can pass a versioned name, which it also imports, to a package that loads it.
  for (const [{ source }, node] of nodes) {
    const range = source.type === "package" && source.lockKey.slice(source.name.length + 1);
    if (range && admits(range, node.version))
      hoisted.set(source.lockKey, redirectTo(rootViews.get(node), installation));
  }
  return hoisted;
}

/** A source's stamp moves to its own record, since a change to it need not end the plan. */
function recordSources(
  scan: Scan,
  all: Stamps,
  script: string | undefined,
): Pick<Plan, "files" | "settings" | "folders" | "stamps"> {
  const stamps = { ...all };
  const indexes = new Map<string, number>();
  const files: Plan["files"] = {};
  const folders: Plan["folders"] = {};
  for (const [file, { summary, settings: own, speaksForFolder, hasUnreadableScope, failure }] of scan.files) {
    const settings = memoized(indexes, JSON.stringify(own), () => indexes.size);
    const needsCompiling =
      !isCompiledFile(file) &&
      (!isSourceFile(file) || summary.needsCompiling || hasUnreadableScope || Boolean(failure));
    files[file] = {
      resolutions: {},
      source: { stamp: stamps[`file:${file}`] ?? "", summary: summary.hash, settings },
      format: summary.format,
      hasImports: (summary.format && summary.imports.length > 0) || undefined,
      // Bun compiles by itself, and needs help only with what it would misread.
      needsCompiling: (IS_BUN ? summary.needsCompiling : needsCompiling) || undefined,
      failure,
    };
    if (speaksForFolder && file !== script) folders[dirname(file)] = settings;
    for (const kind of ["file", "kind"]) delete stamps[`${kind}:${file}`];
  }
  return { files, folders, stamps, settings: [...indexes.keys()].map((text) => JSON.parse(text)) };
}

function installedFolderOf({ source }: SourcedImport): string[] {
  const wanted = source.type === "package" ? sourceOf(source.wanted) : undefined;
  const folder = source.type === "runtime" ? source.folder : wanted?.type === "folder" ? wanted.location : undefined;
  return folder && inNodeModules(folder) ? [folder] : [];
}

export function recordPlan(
  { context, target, key, now }: Pick<PlanRequest, "context" | "target" | "now" | "key">,
  results: StageResults,
  conditions: PlanConditions,
): PlanResult {
  const { scan, startUp, imports, installation, declared } = results;
  const { packages } = installation;
  const { hasDownloaded, warnings } = conditions;
  const sources = recordSources(scan, conditions.stamps, context.copiedFrom && context.script);
  const { files } = sources;
  const scanned = [...scan.files.values()];
  const failures: PlanResult["failures"] = [];
  const expiries = conditions.expires === undefined ? [] : [conditions.expires];
  const hoisted = hoist(results);

  for (const item of imports) {
    const { file, specifier, kind, isListed, isNeeded } = item;
    const failure = installation.failures.get(item);
    if (failure && isListed) {
      const problem = `Cannot install ${specifier.replace(/^npm:/, "")} for ${item.isAdded ? "--with" : `the package block of ${file}`}`;
      throw new OffhandError(failure.reason, `${problem}: ${failure.message}`);
    }
    if ("undeclared" in target) {
      if (failure) throw errorFrom(failure);
      if (!hoisted.has(target.undeclared)) hoisted.set(target.undeclared, null);
    } else if (failure) {
      failures.push([file, resolutionKey(specifier, kind), failure]);
      // An import that may never run, of something that does not exist, must not slow every run.
      expiries.push(
        !isNeeded && /^(not-found|no-version|specifier|not-allowed)$/.test(failure.reason) ? now + TAG_LIFETIME : now,
      );
    } else if (parseSpecifier(specifier).type !== "builtin") {
      const isUnlisted = (item.source.type === "package" && item.source.isUnlisted) || undefined;
      files[file] ??= { resolutions: {} };
      files[file].resolutions[resolutionKey(specifier, kind)] = { ...resolutionOf(item, installation), isUnlisted };
    }
  }

  const graph = snapshotOf(installation, results.graph.fixed);
  const graphId = shortHash(
    packages
      .map(({ view }) => view)
      .sort()
      .join(),
  );
  const plan: Plan = {
    id: shortHash(JSON.stringify([key, graph, graphId, Object.keys(files).sort()])),
    graphId,
    ...sources,
    expires: expiries.length > 0 ? Math.min(...expiries) : undefined,
    hoisted: Object.fromEntries(hoisted),
    declared: [...declared].filter((name) => !hoisted.has(name)),
    packages,
    warnings,
    hasGaps: failures.length > 0,
    hasUnreadableScope: scanned.some(({ hasUnreadableScope }) => hasUnreadableScope),
    hasOwnResolver: scanned.some(({ summary }) => summary.hasOwnResolver),
    hasComputedImports: scanned.some(({ summary }) => summary.hasComputedImports),
    importsThreads: imports.some(({ specifier }) => /^(node:)?worker_threads$/.test(specifier)),
    staticImports: imports.flatMap((item) => {
      const { from, request } = resolutionOf(item, installation);
      return from && request && item.isNeeded && item.kind === "import" && !item.isListed ? [{ from, request }] : [];
    }),
    hasDefaultExport: startUp && scan.files.get(context.script ?? "")?.summary.hasDefaultExport,
    reached: context.isRestricted ? [...scan.reached, ...imports.flatMap(installedFolderOf)] : undefined,
    ...startUp,
  };
  return { plan, graph, failures, hasDownloaded };
}
