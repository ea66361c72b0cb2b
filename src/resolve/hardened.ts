// Yarn's hardened mode: a lockfile counts only as far as the manifests bear it out.
import { own } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import type { Lock, LockedEdge, LockedPackage } from "../project/lockfiles/model.ts";
import type { Manifest } from "../project/manifest.ts";
import type { Rule } from "../project/policy/model.ts";
import { repositoryOf, type Source } from "../project/source.ts";
import { satisfiesSource } from "./locked.ts";
import { idOf } from "./model.ts";

/** The lock's edges that the package really has, each with the spec that it was published with. */
export function publishedEdges(edges: Map<string, LockedEdge>, { dependencies }: Manifest): Map<string, LockedEdge> {
  return new Map(
    [...edges].flatMap(([name, edge]) => {
      const spec = own(dependencies, name)?.spec;
      return spec === undefined ? [] : [[name, { ...edge, spec }]];
    }),
  );
}

function isResolutionOf(locked: LockedPackage, wanted: Source): boolean {
  if (wanted.type === "folder" || wanted.type === "file") return locked.source?.type === wanted.type;
  if (wanted.type !== "git" || locked.source?.type !== "git") return satisfiesSource(locked, wanted);
  const isSameRepository = repositoryOf(wanted.location).address === repositoryOf(locked.source.location).address;
  return isSameRepository && satisfiesSource(locked, wanted);
}

/** `wanted` has the dependent's own source, and those of the overrides that may replace it. */
export function checkResolution(locked: LockedPackage, wanted: Source[], lock: Lock, { origin }: Rule): void {
  // A workspace's member may stand for a range.
  if (locked.source?.type === "folder" || wanted.some((source) => isResolutionOf(locked, source))) return;
  const [first] = wanted;
  const asked = first?.type === "registry" ? `${first.name}@${first.range}` : first?.location;
  throw new OffhandError(
    "not-allowed",
    `${lock.file} gives ${locked.source?.location ?? idOf(locked)} for ${asked}, which ${origin} refuses`,
    "Find out who changed the lockfile, then have Yarn write that entry again.",
  );
}
