// The syntax that decides which compiler a file needs, and the comments that say how to compile its JSX.
import type { Node } from "oxc-parser";
import type { Tree } from "../../syntax/tree.ts";

export type Feature =
  | "decorator"
  | "decorator with a private name"
  | "decorated computed field"
  | "decorated static member"
  | "accessor"
  | "using"
  | "namespace"
  | "early const enum";

const isInside = (tree: Tree, node: Node, type: Node["type"]): boolean =>
  [...tree.ancestorsOf(node)].some((above) => above.type === type);

/** A function declaration may be called before the statements above it have run. */
function hasEarlyConstEnum(tree: Tree): boolean {
  return tree
    .nodes("TSEnumDeclaration")
    .filter((node) => node.const)
    .some(({ id }) =>
      tree.referencesTo(id).some((use) => use.start < id.start || isInside(tree, use, "FunctionDeclaration")),
    );
}

export function featuresIn(tree: Tree): Feature[] {
  const decorated = tree.nodes("Decorator").map((node) => tree.parentOf(node));
  const found: Record<Feature, boolean> = {
    decorator: tree.nodes("Decorator").length > 0,
    "decorator with a private name": tree.nodes("PrivateIdentifier").some((node) => isInside(tree, node, "Decorator")),
    "decorated computed field": decorated.some((node) => node?.type === "PropertyDefinition" && node.computed),
    "decorated static member": decorated.some((node) => node && "static" in node && node.static),
    accessor: tree.nodes("AccessorProperty").length > 0,
    using: tree.nodes("VariableDeclaration").some(({ kind }) => kind.endsWith("using")),
    namespace: tree.nodes("TSModuleDeclaration").length > 0,
    "early const enum": hasEarlyConstEnum(tree),
  };
  return (Object.keys(found) as Feature[]).filter((feature) => found[feature]);
}

/** From `jsx`, `jsxFrag`, `jsxRuntime` or `jsxImportSource` to its value. As in tsc, only block comments count. */
export function jsxPragmasIn({ comments }: Tree): Record<string, string> {
  const pragmas = comments
    .filter(({ type }) => type === "Block")
    .flatMap(({ value }) => [...value.matchAll(/(?<![^\s*])@(jsx(?:Frag|Runtime|ImportSource)?)[ \t]+([^\s*]+)/g)]);
  return Object.fromEntries(pragmas.map(([, name, value]) => [name, value]));
}
