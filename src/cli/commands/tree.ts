import { compareText } from "../../base/text.ts";
import { checkFailures, checkScan } from "../../planner/checks.ts";
import type { Outcomes } from "../../planner/graph/graph.ts";
import { inspect } from "../../planner/stages/with-stages.ts";
import { bindPeers } from "../../resolve/bind.ts";
import { type Instance, idOf } from "../../resolve/model.ts";
import { nameItems } from "../../resolve/naming.ts";
import type { CommandFlags } from "../flags.ts";
import { print } from "../print.ts";
import { contextOf } from "./script-operand.ts";

/** The shape of `--json`, which is public. Ids are `name@version`, with `#2` where one version has several sets of peers. */
interface Tree {
  script: string;
  imports: Record<string, string>;
  packages: Record<string, TreePackage>;
}

interface TreePackage {
  name: string;
  version: string;
  integrity?: string;
  path?: string;
  hasInstallScript: boolean;
  dependencies: Record<string, string>;
  peers: Record<string, string>;
}

const sorted = <Value>(entries: [string, Value][]): Record<string, Value> =>
  Object.fromEntries(entries.sort(([a], [b]) => compareText(a, b)));

function treeOf(script: string, { nodes }: Outcomes): Tree {
  const bound = bindPeers([...new Set(nodes.values())]);
  const shape = {
    label: ({ node }: Instance) => `${idOf(node)} ${node.integrity ?? node.folder}`,
    edges: ({ links }: Instance) => links,
  };
  const ids = nameItems(bound.values(), shape, ({ node }) => idOf(node));
  const describe = ({ node, links }: Instance): TreePackage => {
    const { name, version, integrity, entry, folder, hasInstallScript = false } = node;
    const edges = (arePeers: boolean): Record<string, string> =>
      sorted(
        [...links]
          .filter(([alias]) => node.peers.has(alias) === arePeers)
          .map(([alias, target]) => [alias, ids.get(target) ?? ""]),
      );
    return {
      name,
      version,
      integrity,
      path: entry ?? folder,
      hasInstallScript,
      dependencies: edges(false),
      peers: edges(true),
    };
  };
  return {
    script,
    imports: sorted(
      [...nodes].map(([{ specifier, isListed }, node]) => [
        isListed ? specifier.replace(/^npm:/, "") : specifier,
        ids.get(bound.get(node) as Instance) ?? "",
      ]),
    ),
    packages: sorted([...ids].map(([instance, id]) => [id, describe(instance)])),
  };
}

function draw({ script, imports, packages }: Tree): string {
  const lines = [script];
  const shown = new Set<string>();
  const pending: { id: string; notes: string[]; indent: string; isLast: boolean }[] = [];
  const enqueue = (children: [id: string, notes: string[]][], indent: string): void => {
    pending.push(
      ...children.map(([id, notes], index) => ({ id, notes, indent, isLast: index === children.length - 1 })).reverse(),
    );
  };
  enqueue(
    [...new Set(Object.values(imports))].map((id) => [id, []]),
    "",
  );
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { id, notes, indent, isLast } = next;
    const { dependencies, peers, hasInstallScript, version, path } = packages[id] as TreePackage;
    const childrenIn = (edges: Record<string, string>, extra: string[]): [string, string[]][] =>
      Object.entries(edges).map(([alias, target]) => [
        target,
        [...extra, ...(packages[target]?.name === alias ? [] : [`as ${alias}`])],
      ]);
    const children = [...childrenIn(dependencies, []), ...childrenIn(peers, ["peer"])];
    if (hasInstallScript) notes.push("has an install script");
    if (version === "local" && path) notes.push(path);
    if (shown.has(id) && children.length > 0) notes.push("see above");
    lines.push(`${indent}${isLast ? "└─" : "├─"} ${id}${notes.length > 0 ? ` (${notes.join(", ")})` : ""}`);
    if (!shown.has(id)) enqueue(children, indent + (isLast ? "   " : "│  "));
    shown.add(id);
  }
  return lines.join("\n");
}

export async function treeCommand([script = ""]: string[], flags: CommandFlags): Promise<void> {
  const tree = await inspect(await contextOf(script), {}, async ({ reporter, scanning, resolving }) => {
    const scan = await scanning.scanScript();
    const graph = await resolving.resolve(await resolving.findSources(scan.imports));
    checkScan(scan, reporter);
    checkFailures(graph.failures, reporter);
    return treeOf(script, graph);
  });
  print(flags.has("--json") ? JSON.stringify(tree, null, 2) : draw(tree));
}
