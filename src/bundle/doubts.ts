// The places in one of the user's files where a bundle may not do as the script does.

import { basename } from "node:path";
import type { Node } from "oxc-parser";
import {
  callsOf,
  isAssigned,
  keyOf,
  literalOf,
  membersNamed,
  ownerOfArguments,
  readsOf,
  saysUseStrict,
  variablesIn,
} from "../syntax/expressions.ts";
import { usesOfValue } from "../syntax/flow.ts";
import { scriptNamesIn } from "../syntax/paths.ts";
import type { Tree } from "../syntax/tree.ts";
import type { Use } from "./uses.ts";
import { evaluatedLoads } from "./uses.ts";

/** What a bundle cannot be sure to do as the script does. */
export interface Doubt {
  node: Node;
  /** Completes a sentence about that line. */
  problem: string;
}

/** As in `process.argv[1].endsWith("script.mjs")`. */
function testsOfOwnName(file: string, tree: Tree): Doubt[] {
  const scriptArguments = scriptNamesIn(tree);
  return tree
    .nodes("Literal")
    .filter((node) => literalOf(node)?.endsWith(basename(file)))
    .filter((node) => scriptArguments.some((use) => [...tree.ancestorsOf(use)].includes(tree.parentOf(node) as Node)))
    .map((node) => ({ node, problem: "seems to test its own name, and will get the bundle's" }));
}

/** Whoever gets one of these may look for the script's package.json or its neighbours. */
const handOvers = (tree: Tree, uses: Use[]): Doubt[] =>
  uses
    .filter(({ what }) => what === "meta" || what === "module")
    .flatMap(({ node }) => usesOfValue(tree, node).map((use): [Node, Node] => [node, use]))
    .filter(([, use]) => readsOf(tree, use).length === 0)
    .map(([{ start, end }, node]) => ({
      node,
      problem: `hands on ${tree.text.slice(start, end)}. If that is to find package.json or another file, name it with --include.`,
    }));

/** What such code imports is looked for on the recipient's disk. */
function evaluations(tree: Tree): Doubt[] {
  const isEval = (options: Node | undefined): boolean =>
    options?.type === "ObjectExpression" && options.properties.some((property) => keyOf(property) === "eval");
  return [...callsOf(tree, "Worker").filter((call) => isEval(call.arguments[1])), ...evaluatedLoads(tree)].map(
    (node) => ({ node, problem: "runs text as code, which in the bundle can import only built-ins" }),
  );
}

/** A bundle is strict code. */
function sloppyPlaces(tree: Tree): Doubt[] {
  if (saysUseStrict(tree)) return [];
  const aliased = tree.referencesNamed("arguments").filter((node) => {
    const owner = ownerOfArguments(tree, node);
    const parameters = owner && "params" in owner ? owner.params.flatMap(variablesIn) : [];
    return parameters.some((parameter) => tree.referencesTo(parameter).some((use) => isAssigned(tree, use)));
  });
  return [
    ...aliased.map((node) => ({
      node,
      problem: "reads `arguments`, which in strict code does not follow a parameter that is assigned",
    })),
    ...callsOf(tree, "freeze", "seal").map((node) => ({
      node,
      problem: "freezes an object, and in strict code a write to it throws",
    })),
  ].map(({ node, problem }) => ({
    node,
    problem: `${problem}. A bundle is strict: try the script with "use strict".`,
  }));
}

const reloads = (tree: Tree): Doubt[] =>
  membersNamed(tree, tree.globals("require"), "cache").map((node) => ({
    node,
    problem: "uses require.cache, which does not hold the modules inside a bundle",
  }));

export const doubtsAbout = (file: string, tree: Tree, uses: Use[], isModule: boolean): Doubt[] => [
  ...testsOfOwnName(file, tree),
  ...handOvers(tree, uses),
  ...evaluations(tree),
  ...reloads(tree),
  ...(isModule ? [] : sloppyPlaces(tree)),
];
