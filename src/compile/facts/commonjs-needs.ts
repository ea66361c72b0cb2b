// What a file does that would fail, or be lost, in an ES module.
import type { Node } from "@oxc-project/types";
import {
  accessTo,
  calleeName,
  isAssigned,
  keyOf,
  membersNamed,
  userOf,
  withAliases,
} from "../../syntax/expressions.ts";
import type { Tree } from "../../syntax/tree.ts";

export interface CommonJsNeeds {
  /** Set where it may set its exports through `this`, or through a `module` that it passes on. */
  reachesExports?: boolean;
  /** Set where it asks who required it. */
  readsParent?: boolean;
  /** The names that it assigns to, and that nothing declares. */
  implicitGlobals?: string[];
  /** Set where such an assignment is outside any function. */
  startsWithImplicitGlobal?: boolean;
  readsCallee?: boolean;
}

const HAS_OWN_THIS = ["FunctionDeclaration", "FunctionExpression", "ClassBody", "TSModuleBlock"];
const TAKES_VALUE = [
  ...["VariableDeclarator", "AssignmentExpression", "AssignmentPattern"],
  ...["Property", "ArrayExpression", "ReturnStatement", "ArrowFunctionExpression"],
];

const FUNCTIONS = ["FunctionDeclaration", "FunctionExpression", "ArrowFunctionExpression"];

export const isInFunction = (tree: Tree, node: Node): boolean =>
  [...tree.ancestorsOf(node)].some(({ type }) => FUNCTIONS.includes(type));

/** Such code may be a test of the mode that it runs in. */
const isTried = (tree: Tree, node: Node): boolean =>
  [...tree.ancestorsOf(node)].some((above) => {
    const statement = tree.parentOf(above);
    return statement?.type === "TryStatement" && statement.block === above && statement.handler !== null;
  });

function isPassedOn(tree: Tree, node: Node): boolean {
  const user = userOf(tree, node);
  if (user?.type === "CallExpression" || user?.type === "NewExpression") return calleeName(tree, user) !== "log";
  return TAKES_VALUE.includes(user?.type ?? "");
}

function failsWithoutThis(tree: Tree, node: Node): boolean {
  const access = accessTo(tree, node);
  return access?.type === "MemberExpression" && !access.optional && !isTried(tree, node);
}

export function createsGlobal(tree: Tree, node: Node & { name: string }): boolean {
  if (!tree.isGlobal(node)) return false;
  const user = userOf(tree, node);
  const readsFirst =
    user?.type === "UpdateExpression" || (user?.type === "AssignmentExpression" && user.operator !== "=");
  return isAssigned(tree, node) && !readsFirst && !(node.name in globalThis) && !isTried(tree, node);
}

/** The variables that a `declare` says exist already. */
function ambientNames(statements: Node[]): string[] {
  return statements.flatMap((node) => {
    if (node.type === "TSModuleDeclaration" && node.kind === "global") return variablesOf(node.body.body);
    return node.type === "VariableDeclaration" && node.declare ? variablesOf([node]) : [];
  });
}

const variablesOf = (statements: Node[]): string[] =>
  statements
    .flatMap((node) => (node.type === "VariableDeclaration" ? node.declarations : []))
    .flatMap(({ id }) => (id.type === "Identifier" ? [id.name] : []));

/** Where the file uses none of CommonJS's variables, only what is sure to fail in an ES module counts. */
export function commonJsNeedsIn(tree: Tree, usesVariables: boolean): CommonJsNeeds {
  const modules = tree.globals("module");
  const topLevelThis = tree
    .nodes("ThisExpression")
    .filter((node) => ![...tree.ancestorsOf(node)].some(({ type }) => HAS_OWN_THIS.includes(type)));
  const hasComputedKey = (node: Node): boolean => {
    const access = accessTo(tree, node);
    return access !== undefined && keyOf(access) === undefined;
  };
  const ambient = usesVariables ? [] : ambientNames(tree.program.body);
  const assigned = tree.nodes("Identifier").filter((node) => createsGlobal(tree, node) && !ambient.includes(node.name));
  const parents = membersNamed(tree, modules, "parent").flatMap((node) => withAliases(tree, node));
  return {
    reachesExports:
      modules.some((node) => isPassedOn(tree, node) || hasComputedKey(node)) ||
      topLevelThis.some((node) =>
        usesVariables
          ? failsWithoutThis(tree, node) || isPassedOn(tree, node)
          : failsWithoutThis(tree, node) && !isInFunction(tree, node),
      ) ||
      undefined,
    readsParent: parents.some((node) => accessTo(tree, node)) || undefined,
    implicitGlobals: assigned.length > 0 ? [...new Set(assigned.map(({ name }) => name))] : undefined,
    startsWithImplicitGlobal: assigned.some((node) => !isInFunction(tree, node)) || undefined,
    readsCallee: usesCallee(tree) || undefined,
  };
}

export const usesCallee = (tree: Tree): boolean =>
  membersNamed(tree, tree.referencesNamed("arguments"), "callee").length > 0;
