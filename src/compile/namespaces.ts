// oxc has no `export let` in a namespace, and the parts of one do not see each other's exports. This spells both out.
// https://oxc.rs/docs/guide/usage/transformer/typescript.html#partial-namespace-support. It can go when that limit does.

import type { Node } from "oxc-parser";
import { memoized } from "../base/data.ts";
import type { Edit } from "../syntax/edits.ts";
import { isMutable, variablesIn } from "../syntax/expressions.ts";
import type { NodeOf, Reference, Tree } from "../syntax/tree.ts";

type Identifier = NodeOf<"Identifier">;
type Namespace = NodeOf<"TSModuleDeclaration">;

/** `namespace A.B` has two. */
const namesOf = (id: Node): Identifier[] =>
  id.type === "TSQualifiedName" ? [...namesOf(id.left), id.right] : id.type === "Identifier" ? [id] : [];

function declaredBy(node: Node): Identifier[] {
  if (node.type === "VariableDeclaration") return node.declarations.flatMap(({ id }) => variablesIn(id));
  return "id" in node && node.id ? namesOf(node.id).slice(0, 1) : [];
}

const exportsOf = (tree: Tree, { body }: Namespace): NodeOf<"ExportNamedDeclaration">[] =>
  tree.nodes("ExportNamedDeclaration").filter((node) => tree.parentOf(node) === body);

/** A declaration inside may hide the namespace's own name. oxc makes each part a function that is given the namespace. */
const aliasOf = ({ start }: Namespace): string => `__offhand_namespace${start}`;

/** One with nothing but types does not exist at run time. */
function hasValues(tree: Tree, node: Node): boolean {
  if (node.type === "ExportNamedDeclaration" && node.declaration) return hasValues(tree, node.declaration);
  if (node.type !== "TSModuleDeclaration") return true;
  return (node.body?.body ?? []).some((statement) => tree.parentOf(statement) && hasValues(tree, statement));
}

/** One for each name of the declaration, outermost first. The parts of one namespace have the same. */
function keysOf(tree: Tree, namespace: Namespace): string[] {
  const isExported = tree.parentOf(namespace)?.type === "ExportNamedDeclaration";
  const block = tree.parentOf(isExported ? tree.parentOf(namespace) : namespace);
  const outer = tree.parentOf(block);
  const start = isExported && outer?.type === "TSModuleDeclaration" ? keysOf(tree, outer).at(-1) : block?.start;
  const names = namesOf(namespace.id).map(({ name }) => name);
  return names.map((_, index) =>
    [`${isExported && outer ? "" : block?.type}${start}`, ...names.slice(0, index + 1)].join("."),
  );
}

/** By key, the names that any part exports. */
function exportedNames(tree: Tree): Map<string, Set<string>> {
  const exported = new Map<string, Set<string>>();
  const add = (key: string, { name }: Identifier): unknown => memoized(exported, key, () => new Set()).add(name);
  for (const namespace of tree.nodes("TSModuleDeclaration")) {
    const own = exportsOf(tree, namespace).flatMap(({ declaration }) => (declaration ? declaredBy(declaration) : []));
    const names = namesOf(namespace.id);
    for (const [index, key] of keysOf(tree, namespace).entries())
      for (const id of index + 1 < names.length ? names.slice(index + 1, index + 2) : own) add(key, id);
  }
  return exported;
}

/** The name of the namespace that a reference has to be read from, if any. */
function ownerOf(
  tree: Tree,
  use: Reference,
  exported: Map<string, Set<string>>,
  mutable: Set<Node>,
): string | undefined {
  const declared = tree.declarationOf(use)?.node;
  for (const above of tree.ancestorsOf(use)) {
    if (above.type !== "TSModuleDeclaration" || !above.body || use.start < above.body.start) continue;
    const isLocal = declared && declared.start > above.body.start && declared.end < above.body.end;
    if (isLocal && !mutable.has(declared)) return undefined;
    const names = namesOf(above.id);
    const index = keysOf(tree, above).findLastIndex((key) => exported.get(key)?.has(use.name));
    if (index >= 0) return index + 1 < names.length ? names[index]?.name : aliasOf(above);
  }
  return undefined;
}

/** `export let a = 1, b` becomes `0, (A.a = 1), (A.b)`, on the same lines. */
function asAssignments(
  statement: Node,
  { declarations }: NodeOf<"VariableDeclaration">,
  owner: string,
  text: string,
): Edit[] {
  const blank = (start: number, end: number): string => text.slice(start, end).replace(/[^\r\n]/g, " ");
  const [start, end] = [statement.start, declarations[0]?.start ?? statement.end];
  return [
    [{ start, end }, `;0,${blank(start + 3, end)}`],
    ...declarations.flatMap(({ id, start, end }): Edit[] => {
      const { typeAnnotation: type } = id as { typeAnnotation?: Node };
      const renamed = variablesIn(id).map(
        (one): Edit => [one, `${owner}.${one.name}${blank(one.start + one.name.length, one.end)}`],
      );
      const untyped: Edit[] = type && id.type !== "Identifier" ? [[type, blank(type.start, type.end)]] : [];
      return [[{ start, end: start }, "("], ...renamed, ...untyped, [{ start: end, end }, ")"]];
    }),
    [{ start: statement.end, end: statement.end }, ";"],
  ];
}

export function plainNamespaces(tree: Tree): Edit[] {
  const edits: Edit[] = [];
  const mutable = new Set<Node>();
  for (const namespace of tree.nodes("TSModuleDeclaration")) {
    const inside = (namespace.body?.start ?? 0) + 1;
    if (hasValues(tree, namespace))
      edits.push([{ start: inside, end: inside }, `const ${aliasOf(namespace)} = arguments[0];`]);
    for (const statement of exportsOf(tree, namespace)) {
      const { declaration } = statement;
      if (!isMutable(declaration)) continue;
      for (const id of declaredBy(declaration)) mutable.add(id);
      edits.push(...asAssignments(statement, declaration, aliasOf(namespace), tree.text));
    }
  }
  const exported = exportedNames(tree);
  for (const name of new Set([...exported.values()].flatMap((names) => [...names]))) {
    for (const use of tree.referencesNamed(name)) {
      const owner = ownerOf(tree, use, exported, mutable);
      if (owner) edits.push([use, `${owner}.${name}`]);
    }
  }
  return edits;
}
