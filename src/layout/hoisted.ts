// A flat tree for any graph, by Yarn's hoister.
import type { HoisterResult, HoisterTree } from "@yarnpkg/nm/hoist";
import { memoized } from "../base/data.ts";
import type { Instance } from "../resolve/model.ts";
import { findIn, type Importer, pathIn, placementOf, sortedLinks, type Tree } from "./model.ts";

/** No package's name starts so. */
const IMPORTER = "./";

const nodeNamed = (name: string, identName: string, reference: string, peers: string[] = []): HoisterTree => ({
  ...{ name, identName, reference },
  dependencies: new Set(),
  peerNames: new Set(peers),
});

/** The nearest importer whose folder holds this one's, and whose node_modules it therefore sees. */
const parentOf = ({ path }: Importer, importers: Importer[]): Importer | undefined =>
  importers
    .filter((other) => other.path !== path && (other.path === "" || path.startsWith(`${other.path}/`)))
    .sort((a, b) => b.path.length - a.path.length)[0];

/** A reference ends in `#` and the index of its instance. The hoister merges nodes that agree after that sign. */
function hoisterInput(
  importers: Importer[],
  workspace: HoisterTree["dependencyKind"],
): { top: HoisterTree; instances: Instance[] } {
  const indexes = new Map<Instance, number>();
  const nodes = new Map<string, HoisterTree>();
  const unlinked = importers.map(({ path, dependencies }): [HoisterTree, Map<string, Instance>] => [
    { ...nodeNamed(IMPORTER + path, IMPORTER + path, "importer"), dependencyKind: workspace },
    dependencies,
  ]);
  const nodeOf = (importer: Importer | undefined): HoisterTree | undefined =>
    importer && unlinked[importers.indexOf(importer)]?.[0];
  for (const [parent, links] of unlinked) {
    for (const [name, instance] of sortedLinks(links)) {
      const index = memoized(indexes, instance, () => indexes.size);
      // To the hoister, a peer is what must stay the very copy that the parent has.
      const peers = [...instance.node.peers.keys()]
        .filter((peer) => links.has(peer) && links.get(peer) === instance.links.get(peer))
        .sort();
      const reference = `${peers}#${index}`;
      const add = (): HoisterTree => {
        const node = nodeNamed(name, instance.node.name, reference, peers);
        unlinked.push([node, instance.links]);
        return node;
      };
      parent.dependencies.add(memoized(nodes, `${name} ${reference}`, add));
    }
  }
  for (const importer of importers)
    nodeOf(parentOf(importer, importers))?.dependencies.add(nodeOf(importer) as HoisterTree);
  return { top: nodeOf(importers[0]) as HoisterTree, instances: [...indexes.keys()] };
}

/** By a parent's name and reference, the children past which nothing is hoisted. */
function bordersOf(importers: Importer[]): Map<string, Set<string>> {
  const borders = new Map<string, Set<string>>();
  const add = (parent: Importer | undefined, name: string): unknown =>
    parent && memoized(borders, `${IMPORTER}${parent.path}@importer`, () => new Set()).add(name);
  for (const importer of importers) {
    const { path, dependencies, hoistingLimits: limits } = importer;
    // A folder outside the root sees nothing of the root's node_modules.
    if (limits === "workspaces" || limits === "dependencies" || path.startsWith("../"))
      add(parentOf(importer, importers), IMPORTER + path);
    if (limits === "dependencies") for (const name of dependencies.keys()) add(importer, name);
  }
  return borders;
}

/** A folder whose node_modules is yet to be filled. */
interface Parent {
  path: string;
  needs: Map<string, Instance>;
  /** What the hoister would put there. */
  hoisted: Set<HoisterResult> | undefined;
  /** The paths of the copies that it lies in. */
  above: Map<Instance, string>;
}

/** Real trees have few more copies than packages. A tangle of versions could have any number. */
const mostCopies = (packages: number): number => 200 + 5 * packages;

/**
 * The hoister errs among versions that need each other in a ring. So the tree is built from the top, and whoever would
 * find the wrong version gets the right one inside its own folder: a link where copies would nest without end.
 */
function checkedTree(importers: Importer[], top: HoisterResult, instances: Instance[]): Tree {
  const instanceOf = ({ references: [reference = ""] }: HoisterResult): Instance | undefined =>
    instances[Number(reference.slice(reference.indexOf("#") + 1))];
  const tree: Tree = new Map();
  const found = new Map<string, Instance>();
  const firstCopies = new Map<Instance, string>();
  const parentAt = ({ name, dependencies }: HoisterResult): Parent => {
    const { path, dependencies: needs } = importers.find((one) => IMPORTER + one.path === name) as Importer;
    return { path, needs, hoisted: dependencies, above: new Map() };
  };
  const pending = [parentAt(top)];
  for (const { path, needs, hoisted, above } of pending) {
    const own = new Map<string, [Instance, HoisterResult?]>();
    for (const child of hoisted ?? []) {
      const instance = instanceOf(child);
      if (instance) own.set(child.name, [instance, child]);
      else pending.push(parentAt(child));
    }
    for (const [name, instance] of needs)
      if ((own.get(name)?.[0] ?? findIn(found, path, name)) !== instance) own.set(name, [instance]);
    for (const [name, [instance, child]] of own) {
      const inner = pathIn(path, name);
      const target =
        above.get(instance) ?? (tree.size > mostCopies(instances.length) ? firstCopies.get(instance) : undefined);
      found.set(inner, instance);
      tree.set(inner, target ? { node: instance.node, target } : placementOf(instance.node));
      if (target || instance.node.folder) continue;
      memoized(firstCopies, instance, () => inner);
      pending.push({
        path: inner,
        needs: instance.links,
        hoisted: child?.dependencies,
        above: new Map(above).set(instance, inner),
      });
    }
  }
  return tree;
}

/** The first importer is the root. */
export function hoistedTree(importers: Importer[]): Tree {
  const { hoist, HoisterDependencyKind }: typeof import("@yarnpkg/nm/hoist") = require("@yarnpkg/nm/hoist");
  const { top, instances } = hoisterInput(importers, HoisterDependencyKind.WORKSPACE);
  return checkedTree(importers, hoist(top, { hoistingLimits: bordersOf(importers) }), instances);
}
