import type { IsolatedSettings } from "../project/layout-settings.ts";
import { GraphHasher } from "../resolve/hash.ts";
import { type Instance, idOf } from "../resolve/model.ts";
import { type Importer, type Placement, pathIn, sortedLinks, type Tree } from "./model.ts";

/** The last pattern that matches decides, and one that starts with `!` refuses. */
export function matcherOf(patterns: string[]): (name: string) => boolean {
  const rules = patterns.map((pattern) => {
    const source = pattern
      .replace(/^!/, "")
      .replace(/[^\w*]/g, "\\$&")
      .replaceAll("*", ".*");
    return { matcher: new RegExp(`^${source}$`), admits: !pattern.startsWith("!") };
  });
  const hasOnlyRefusals = rules.length > 0 && rules.every(({ admits }) => !admits);
  return (name) => rules.findLast(({ matcher }) => matcher.test(name))?.admits ?? hasOnlyRefusals;
}

/** A folder is named for its package alone wherever it can be, so that it outlives changes elsewhere in the graph. */
function storeFolders(instances: Instance[], store: string): Map<Instance, string> {
  const plainName = ({ node }: Instance): string =>
    idOf(node)
      .toLowerCase()
      .replace(/[^\w@.-]/g, "+")
      .slice(0, 100);
  const counts = new Map<string, number>();
  for (const name of instances.map(plainName)) counts.set(name, (counts.get(name) ?? 0) + 1);
  const hasher = new GraphHasher<Instance>({
    label: ({ node }) => `${idOf(node)} ${node.integrity ?? node.name}`,
    edges: ({ links }) => links,
  });
  const nameOf = (instance: Instance): string =>
    plainName(instance) + (counts.get(plainName(instance)) === 1 ? "" : `_${hasher.hash(instance).slice(0, 16)}`);
  return new Map(instances.map((instance) => [instance, pathIn("", `${store}/${nameOf(instance)}`)]));
}

/** `members` are the workspace's, by name. */
export function isolatedTree(importers: Importer[], members: Map<string, Instance>, settings: IsolatedSettings): Tree {
  // Each name goes to the copy that is nearest to the importers.
  const nearest = new Map<string, Instance>();
  const reached = new Set<Instance>();
  const meet = (links: Map<string, Instance>): void => {
    for (const [name, instance] of sortedLinks(links)) {
      reached.add(instance);
      if (!nearest.has(name)) nearest.set(name, instance);
    }
  };
  for (const { dependencies } of importers) meet(dependencies);
  for (const { links } of reached) meet(links);
  meet(members);

  const folders = storeFolders(
    [...reached].filter(({ node }) => !node.folder),
    settings.store,
  );
  const linkTo = (instance: Instance): Placement => {
    const { node } = instance;
    return { node, target: node.folder ?? pathIn(folders.get(instance) as string, node.name) };
  };
  const tree: Tree = new Map();
  for (const [{ node, links }, folder] of folders) {
    const own = pathIn(folder, node.name);
    tree.set(own, { node });
    // A dependency on another version of itself goes inside the package, where it is found first.
    for (const [name, target] of links) tree.set(pathIn(name === node.name ? own : folder, name), linkTo(target));
  }
  for (const { path, dependencies } of importers)
    for (const [name, instance] of dependencies) tree.set(pathIn(path, name), linkTo(instance));

  const [isPublic, isHidden] = [matcherOf(settings.publicHoistPattern), matcherOf(settings.hoistPattern)];
  for (const [name, instance] of nearest) {
    if (tree.has(pathIn("", name))) continue;
    if (isPublic(name)) tree.set(pathIn("", name), linkTo(instance));
    else if (isHidden(name)) tree.set(pathIn(pathIn("", settings.store), name), linkTo(instance));
  }
  return tree;
}
