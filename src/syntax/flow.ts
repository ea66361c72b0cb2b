// Follows a value through a file, to the places where something is done with it.

import type { Node } from "oxc-parser";
import { initialValueOf, isAssigned, isMutable, literalOf, stands, unwrapped, userOf } from "./expressions.ts";
import type { Tree } from "./tree.ts";

function referencesOf(tree: Tree, variable: Node | undefined): Node[] | undefined {
  if (variable?.type !== "Identifier" || tree.isGlobal(variable)) return undefined;
  const binding = tree.declarationOf(variable)?.node ?? variable;
  if (binding.type !== "Identifier") return undefined;
  const isExported = tree.parentOf(tree.parentOf(tree.parentOf(binding)))?.type === "ExportNamedDeclaration";
  const uses = tree.referencesTo(binding).filter((use) => !isAssigned(tree, use));
  return isExported ? [...uses, binding] : uses;
}

/** Of a function that this file defines. */
function parametersOf(tree: Tree, callee: Node): Node[] {
  const defined = initialValueOf(tree, callee) ?? tree.declarationOf(callee)?.node ?? callee;
  return "params" in defined && defined.type.includes("Function") ? defined.params : [];
}

/** The expressions that have the value next. Nothing where it goes no further. */
function nextOf(tree: Tree, node: Node): Node[] | undefined {
  const user = userOf(tree, node);
  switch (user?.type) {
    case "LogicalExpression":
      return user.operator === "&&" && stands(node, user.left) ? [] : [user];
    case "ConditionalExpression":
      return stands(node, user.test) ? [] : [user];
    case "VariableDeclarator":
      return stands(node, user.init) ? referencesOf(tree, user.id) : undefined;
    case "AssignmentExpression": {
      const uses = user.operator !== "+=" && stands(node, user.right) ? referencesOf(tree, user.left) : undefined;
      return uses && [user, ...uses];
    }
    case "AssignmentPattern":
      return referencesOf(tree, user.left);
    case "CallExpression": {
      const index = user.arguments.findIndex((argument) => stands(node, argument));
      return referencesOf(tree, parametersOf(tree, unwrapped(user.callee))[index]);
    }
    case "ObjectPattern":
    case "Property":
      return isAssigned(tree, node) ? referencesOf(tree, node) : undefined;
    default:
      return undefined;
  }
}

const COMPARISONS = ["==", "!=", "===", "!==", "in", "instanceof"];

/** Whether the value is only tested, compared or dropped. */
function isOnlyTested(tree: Tree, node: Node): boolean {
  const user = userOf(tree, node);
  if (user?.type === "BinaryExpression") return COMPARISONS.includes(user.operator);
  const isTest = user !== undefined && "test" in user && stands(node, user.test);
  return isTest || ["UnaryExpression", "ExpressionStatement", "SequenceExpression"].includes(user?.type ?? "");
}

/** Where the value is used, after the variables and conditions that only pass it on. A mere test is no use. */
export function usesOfValue(tree: Tree, start: Node): Node[] {
  const reached = new Set([start]);
  const uses: Node[] = [];
  for (const node of reached) {
    const next = nextOf(tree, node);
    for (const one of next ?? []) reached.add(one);
    if (!next && !isOnlyTested(tree, node)) uses.push(node);
  }
  return uses;
}

/** The pieces of a text, a template or a sum, with nothing for each that only a run can tell. */
export function piecesOf(tree: Tree, given: Node, seen: Node[] = []): (string | undefined)[] {
  const node = unwrapped(given);
  const inner = (part: Node): (string | undefined)[] => piecesOf(tree, part, [...seen, node]);
  if (node.type === "BinaryExpression" && node.operator === "+") return [...inner(node.left), ...inner(node.right)];
  if (node.type === "TemplateLiteral")
    return node.quasis.flatMap(({ value }, index) => [
      value.cooked ?? undefined,
      ...node.expressions.slice(index, index + 1).flatMap(inner),
    ]);
  const declarator = tree.parentOf(tree.declarationOf(node)?.node);
  const isConstant = declarator?.type === "VariableDeclarator" && !isMutable(tree.parentOf(declarator));
  const value = isConstant && !seen.includes(node) ? initialValueOf(tree, node) : undefined;
  return value ? inner(value) : [literalOf(node)];
}

/** Nothing unless all of it is known. */
export function constantTextOf(tree: Tree, node: Node | undefined): string | undefined {
  const pieces = node ? piecesOf(tree, node) : [undefined];
  return pieces.includes(undefined) ? undefined : pieces.join("");
}
