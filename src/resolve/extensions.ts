import { own } from "../base/data.ts";
import type { PackageExtension } from "../project/extensions.ts";
import type { Lock, LockedEdge, LockedPackage } from "../project/lockfiles/model.ts";
import type { Manifest } from "../project/manifest.ts";
import { admits } from "./ranges.ts";

function extensionsOf(subject: { name: string; version: string }, all: PackageExtension[]): PackageExtension[] {
  return all.filter(
    ({ name, range }) => name === subject.name && (!range || range === "*" || admits(range, subject.version)),
  );
}

/** A copy with what the project adds. The package's own dependencies stay as they are. */
export function extendManifest(manifest: Manifest, all: PackageExtension[] = []): Manifest {
  let extended = manifest;
  for (const extension of extensionsOf(manifest, all)) {
    const peers = { ...extended.peers };
    for (const [name, added] of Object.entries(extension.peers)) {
      const present = own(peers, name) ?? added;
      const spec = extension.replacesPeers ? added.spec : present.spec;
      peers[name] = { spec, optional: present.optional || added.optional };
    }
    extended = { ...extended, dependencies: { ...extension.dependencies, ...extended.dependencies }, peers };
  }
  return extended;
}

/** Berry locks the packages that an extension brings, but not the edges to them. */
export function lockedEdges(locked: LockedPackage, lock: Lock, all: PackageExtension[] = []): Map<string, LockedEdge> {
  const edges = new Map(locked.dependencies);
  for (const { dependencies } of extensionsOf(locked, all)) {
    for (const [name, { spec, optional }] of Object.entries(dependencies)) {
      if (!edges.has(name) && !own(locked.peers, name))
        edges.set(name, { spec, optional, target: lock.byDescriptor?.(name, spec) });
    }
  }
  return edges;
}
