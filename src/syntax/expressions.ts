// Questions about one expression: what it is, and what is done with its value.
import type { Node } from "oxc-parser";
import type { NodeOf, Tree } from "./tree.ts";

export type Call = NodeOf<"CallExpression" | "NewExpression">;

/** The expression whose value this one merely passes on, as in `x as T`, `x!` or `(0, x)`. */
function innerOf(node: Node): Node | undefined {
  switch (node.type) {
    case "ChainExpression":
    case "TSAsExpression":
    case "TSInstantiationExpression":
    case "TSNonNullExpression":
    case "TSSatisfiesExpression":
    case "TSTypeAssertion":
      return node.expression;
    case "SequenceExpression":
      return node.expressions.at(-1);
    default:
      return undefined;
  }
}

export function unwrapped(node: Node): Node {
  const inner = innerOf(node);
  return inner ? unwrapped(inner) : node;
}

/** The node that does something with the value. */
export function userOf(tree: Tree, node: Node): Node | undefined {
  const parent = tree.parentOf(node);
  return parent && innerOf(parent) === node ? userOf(tree, parent) : parent;
}

export const stands = (node: Node, at: Node | null | undefined): boolean => Boolean(at && unwrapped(at) === node);

/** Of a string, or of a template without substitutions. */
export function literalOf(given: Node | null | undefined): string | undefined {
  const node = given && unwrapped(given);
  if (node?.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  const isPlain = node?.type === "TemplateLiteral" && node.expressions.length === 0;
  return isPlain ? (node.quasis[0]?.value.cooked ?? undefined) : undefined;
}

/** Of an identifier, or of the string that may stand for one in an import or a key. */
export const nameOf = (node: Node): string | undefined =>
  node.type === "Identifier" || node.type === "JSXIdentifier" ? node.name : literalOf(node);

/** The property that a member expression reads or a pattern takes, unless only a run can tell. */
export function keyOf(node: Node): string | undefined {
  if (node.type === "JSXMemberExpression") return node.property.name;
  if (node.type !== "MemberExpression" && node.type !== "Property") return undefined;
  const key = node.type === "Property" ? node.key : node.property;
  return node.computed ? literalOf(key) : nameOf(key);
}

/** The member expression that reads a property of the value. */
export function accessTo(tree: Tree, node: Node): NodeOf<"MemberExpression" | "JSXMemberExpression"> | undefined {
  const user = userOf(tree, node);
  const isMember = user?.type === "MemberExpression" || user?.type === "JSXMemberExpression";
  return isMember && stands(node, user.object) ? user : undefined;
}

export function callOf(tree: Tree, callee: Node): Call | undefined {
  const user = userOf(tree, callee);
  return (user?.type === "CallExpression" || user?.type === "NewExpression") && stands(callee, user.callee)
    ? user
    : undefined;
}

export function isTypeofOperand(tree: Tree, node: Node): boolean {
  const user = userOf(tree, node);
  return user?.type === "UnaryExpression" && user.operator === "typeof";
}

/** Whether it is assigned to, also by a pattern or a loop. */
export function isAssigned(tree: Tree, node: Node): boolean {
  const user = userOf(tree, node);
  switch (user?.type) {
    case "AssignmentExpression":
    case "AssignmentPattern":
    case "ForInStatement":
    case "ForOfStatement":
      return stands(node, user.left);
    case "Property":
      return user.value === node && tree.parentOf(user)?.type === "ObjectPattern";
    default:
      return user?.type === "UpdateExpression" || user?.type === "ArrayPattern" || user?.type === "RestElement";
  }
}

/** The variable or pattern that the value goes to. */
export function targetOf(tree: Tree, node: Node): Node | undefined {
  const user = userOf(tree, node);
  if (node.type === "ObjectPattern") return node;
  if (user?.type === "VariableDeclarator") return stands(node, user.init) ? user.id : undefined;
  if (user?.type === "AssignmentExpression") return stands(node, user.right) ? user.left : undefined;
  if (user?.type === "AssignmentPattern" && user.left === node) return node;
  return user?.type === "Property" && isAssigned(tree, node) ? node : undefined;
}

export interface Read {
  name: string;
  /** The member expression, or what a pattern gives the property to. */
  node: Node;
}

/** As `value.name` or by destructuring. */
export function readsOf(tree: Tree, node: Node): Read[] {
  const [access, target] = [accessTo(tree, node), targetOf(tree, node)];
  const places = access ? [access] : target?.type === "ObjectPattern" ? target.properties : [];
  return places.flatMap((place) => {
    const name = keyOf(place);
    const value = place.type === "Property" ? place.value : place;
    return name === undefined ? [] : [{ name, node: value.type === "AssignmentPattern" ? value.left : value }];
  });
}

/** The node, and the uses of the variable that it is given to. */
export function withAliases(tree: Tree, node: Node): Node[] {
  const target = targetOf(tree, node);
  if (target?.type !== "Identifier") return [node];
  const binding = tree.declarationOf(target)?.node ?? target;
  return binding.type === "Identifier" ? [node, ...tree.referencesTo(binding).filter((use) => use !== target)] : [node];
}

/** Wherever that property of one of these values is read. */
export const membersNamed = (tree: Tree, values: Node[], name: string): Node[] =>
  values.flatMap((value) => readsOf(tree, value)).flatMap((read) => (read.name === name ? [read.node] : []));

/** The value that a variable is declared with. */
export function initialValueOf(tree: Tree, reference: Node): Node | undefined {
  const declared = tree.declarationOf(reference)?.node;
  const declarator = tree.parentOf(declared);
  return declarator?.type === "VariableDeclarator" && declarator.init ? unwrapped(declarator.init) : undefined;
}

/** The function's own name: `join` for `path.join()`, and for `j()` after `import { join as j }`. */
export function calleeName(tree: Tree, { callee }: Call): string | undefined {
  const node = unwrapped(callee);
  if (node.type !== "Identifier") return keyOf(node);
  const declared = tree.declarationOf(node)?.node;
  if (declared?.type === "ImportSpecifier") return nameOf(declared.imported);
  const property = tree.parentOf(declared);
  return (property?.type === "Property" && keyOf(property)) || node.name;
}

export const callsOf = (tree: Tree, ...names: string[]): Call[] =>
  tree.nodes("CallExpression", "NewExpression").filter((call) => names.includes(calleeName(tree, call) ?? ""));

export const importMetas = (tree: Tree): Node[] =>
  tree.nodes("MetaProperty").filter(({ meta }) => meta.name === "import");

/** The names of all variables and properties. */
export const namesIn = (tree: Tree): Set<string> =>
  new Set([
    ...tree.nodes("Identifier").map(({ name }) => name),
    ...tree.nodes("MemberExpression").flatMap((node) => keyOf(node) ?? []),
  ]);

/** Those that a declaration's pattern binds. */
export function variablesIn(pattern: Node | null): NodeOf<"Identifier">[] {
  if (pattern?.type === "Identifier") return [pattern];
  if (pattern?.type === "ArrayPattern") return pattern.elements.flatMap(variablesIn);
  if (pattern?.type === "ObjectPattern") return pattern.properties.flatMap(variablesIn);
  if (pattern?.type === "Property") return variablesIn(pattern.value);
  if (pattern?.type === "AssignmentPattern") return variablesIn(pattern.left);
  return pattern?.type === "RestElement" ? variablesIn(pattern.argument) : [];
}

/** Whether it is a declaration of anything but constants. */
export const isMutable = (node: Node | null | undefined): node is NodeOf<"VariableDeclaration"> =>
  node?.type === "VariableDeclaration" && node.kind !== "const";

export const saysUseStrict = ({ program }: Tree): boolean =>
  program.body.some((node) => "directive" in node && node.directive === "use strict");

/** The function whose `arguments` is meant there. An arrow function has none. */
export const ownerOfArguments = (tree: Tree, node: Node): Node | undefined =>
  [...tree.ancestorsOf(node)].find(({ type }) => type === "FunctionDeclaration" || type === "FunctionExpression");
