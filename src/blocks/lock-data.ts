// Makes the content of a script's lock block.

import { fieldsOf, memoized } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { strongestOf } from "../cache/packages/integrity.ts";
import { fitsOverrides } from "../planner/sources/locks.ts";
import type { SourcedImport } from "../planner/sources/model.ts";
import type { ScriptLock, ScriptLockData, ScriptLockEntry } from "../project/lockfiles/script.ts";
import type { Project } from "../project/project.ts";
import { parseSource } from "../project/source.ts";
import { satisfiesSource } from "../resolve/locked.ts";
import { type Edge, edgesFrom, type GraphNode, idOf } from "../resolve/model.ts";
import { nameItems } from "../resolve/naming.ts";
import { sortedVersions } from "../resolve/ranges.ts";
import { splitName } from "../specifier/parse.ts";

const keyOf = ({ source }: SourcedImport): string[] => (source.type === "package" ? [source.lockKey] : []);

/** Why a lock no longer fits its script, found without the network. */
export function staleness(project: Project, lock: ScriptLock | undefined, imports: SourcedImport[]): string[] {
  if (!lock) return ["it has no lock block"];
  const wanted = new Set(imports.flatMap(keyOf));
  const isAnswered = (key: string): boolean => {
    const [name, spec] = splitName(key);
    const locked = lock.packages.get(lock.imports.get(key) ?? "");
    return (
      lock.absent.has(key) ||
      (locked !== undefined && (spec === undefined || satisfiesSource(locked, parseSource(name, spec, "/"))))
    );
  };
  return [
    ...[...wanted].filter((key) => !isAnswered(key)).map((key) => `${key} is not locked`),
    ...[...lock.imports.keys(), ...lock.absent]
      .filter((key) => !wanted.has(key))
      .map((key) => `${key} is no longer imported`),
    ...(fitsOverrides(project, lock) ? [] : ["the overrides have changed"]),
  ];
}

function integrityOf(node: GraphNode): string {
  const strongest = strongestOf(node.integrity);
  if (node.isFromRegistry && strongest) return `${strongest.algorithm}-${strongest.digests[0]}`;
  const problem = `${node.name} comes from ${node.folder ?? node.origin}, and a script's lock holds only packages of a registry`;
  throw new OffhandError(
    "not-allowed",
    problem,
    "Use a published version, or keep the script in a project with a lockfile.",
  );
}

export function lockDataOf(
  project: Project,
  nodes: Map<SourcedImport, GraphNode>,
  imports: SourcedImport[],
): ScriptLockData {
  const shape = {
    label: (node: GraphNode) => `${idOf(node)} ${integrityOf(node)}`,
    edges: (node: GraphNode) => edgesFrom(node).map(([alias, { target }]): [string, GraphNode] => [alias, target]),
  };
  const ids = nameItems(nodes.values(), shape, idOf);
  const section = (edges: [string, Edge | undefined][]): Record<string, string> | undefined => {
    const present = edges.flatMap(([alias, edge]) => (edge ? [[alias, ids.get(edge.target)]] : []));
    return present.length > 0 ? Object.fromEntries(present) : undefined;
  };
  const entryOf = (node: GraphNode): ScriptLockEntry => ({
    integrity: integrityOf(node),
    ...node.platform,
    dependencies: section([...node.dependencies].filter(([, { optional }]) => !optional)),
    optionalDependencies: section([...node.dependencies].filter(([, { optional }]) => optional)),
    peers: section([...node.peers]),
  });
  const idFor = (item: SourcedImport): string | null => ids.get(nodes.get(item) as GraphNode) ?? null;
  const overrides = fieldsOf(project.manifest?.fields.overrides);
  return {
    imports: Object.fromEntries(imports.flatMap((item) => keyOf(item).map((key) => [key, idFor(item)]))),
    overrides: Object.keys(overrides).length > 0 ? overrides : undefined,
    packages: Object.fromEntries([...ids].map(([node, id]) => [id, entryOf(node)])),
  };
}

/** A version that stays must keep its bytes, also where its entry was made again from the registry's metadata. */
export function checkSameBytes(previous: ScriptLock, { packages }: ScriptLockData): void {
  for (const [id, { integrity }] of Object.entries(packages)) {
    const before = previous.packages.get(id)?.integrity;
    if (before === undefined || before === integrity || before.split("-")[0] !== integrity.split("-")[0]) continue;
    const wayOut = "If you trust the registry's bytes, run `offhand lock --update`.";
    throw new OffhandError("integrity", `the registry's ${id} is not the one that is locked`, wayOut);
  }
}

/** A line for each package whose versions differ. */
export function movesBetween(before: Iterable<string>, after: Iterable<string>): string[] {
  const versions = new Map<string, [Set<string>, Set<string>]>();
  for (const [side, ids] of [before, after].entries()) {
    for (const [name, version = ""] of [...ids].map(splitName))
      memoized(versions, name, () => [new Set(), new Set()])[side]?.add(version.replace(/#.*/, ""));
  }
  return [...versions.keys()].sort().flatMap((name) => {
    const [old = new Set<string>(), fresh = new Set<string>()] = versions.get(name) ?? [];
    const only = (these: Set<string>, others: Set<string>): string =>
      sortedVersions([...these].filter((version) => !others.has(version))).join(", ");
    const [gone, added] = [only(old, fresh), only(fresh, old)];
    if (gone && added) return [`~ ${name} ${gone} -> ${added}`];
    return gone ? [`- ${name} ${gone}`] : added ? [`+ ${name} ${added}`] : [];
  });
}
