// What a file uses that only Bun or Deno has, and whether it first tests where it runs.

import { extname } from "node:path";
import type { Node } from "oxc-parser";
import { BUN_EXTENSIONS } from "../../specifier/extensions.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import {
  accessTo,
  calleeName,
  importMetas,
  isAssigned,
  isTypeofOperand,
  literalOf,
  membersNamed,
  readsOf,
  stands,
  userOf,
  withAliases,
} from "../../syntax/expressions.ts";
import type { Tree } from "../../syntax/tree.ts";
import type { ImportStatement } from "./imports.ts";

export interface RuntimeUse {
  /** As written: `Bun`, `import.meta.dir`, `./config.toml`. */
  bun?: string;
  deno?: boolean;
  testsForBun?: boolean;
  testsForDeno?: boolean;
}

const BUN_META = ["dir", "file", "path", "env", "require", "resolveSync"];
const BUN_IMPORT_TYPES = ["toml", "yaml", "file", "sqlite", "macro"];

const throughGlobalObject = (tree: Tree, name: string): Node[] =>
  membersNamed(
    tree,
    ["globalThis", "global", "self", "window"].flatMap((one) => tree.referencesNamed(one)),
    name,
  );

function isDereferenced(tree: Tree, node: Node): boolean {
  const access = accessTo(tree, node);
  return access !== undefined && !("optional" in access && access.optional);
}

/** With a default, an optional chain or a test, a field may as well be missing. */
function mayBeMissing(tree: Tree, node: Node): boolean {
  const user = userOf(tree, node);
  if (node.type !== "MemberExpression") return user?.type === "AssignmentPattern";
  switch (user?.type) {
    case "UnaryExpression":
    case "LogicalExpression":
    case "IfStatement":
      return true;
    case "ConditionalExpression":
      return stands(node, user.test);
    case "MemberExpression":
    case "CallExpression":
      return user.optional;
    default:
      return isAssigned(tree, node);
  }
}

/** One that is only printed decides nothing. */
function isPrinted(tree: Tree, node: Node): boolean {
  const user = userOf(tree, node);
  if (user?.type === "LogicalExpression" && user.operator !== "&&") return isPrinted(tree, user);
  if (user?.type === "CallExpression") return !stands(node, user.arguments[0]) || calleeName(tree, user) === "log";
  return user?.type === "TemplateLiteral" || (user?.type === "BinaryExpression" && user.operator === "+");
}

function testsFor(name: "Bun" | "Deno", tree: Tree): boolean {
  const key = name.toLowerCase();
  const processes = [...tree.referencesNamed("process"), ...throughGlobalObject(tree, "process")];
  const versions = [
    ...membersNamed(tree, processes, "versions").flatMap((node) => withAliases(tree, node)),
    ...tree.referencesNamed("versions").filter((node) => {
      const declared = tree.declarationOf(node);
      return declared?.type === "Import" && ["process", "node:process"].includes(declared.importNode.source.value);
    }),
  ];
  const asksForKey = tree
    .nodes("BinaryExpression")
    .filter(({ operator }) => operator === "in")
    .some(
      ({ left, right }) =>
        literalOf(left) === name || (literalOf(left) === key && versions.some((node) => stands(node, right))),
    );
  return (
    asksForKey ||
    tree.globals(name).some((node) => isTypeofOperand(tree, node)) ||
    throughGlobalObject(tree, name).some((node) => !isDereferenced(tree, node)) ||
    membersNamed(tree, processes, `is${name}`).length > 0 ||
    membersNamed(tree, versions, key).some((node) => !isPrinted(tree, node))
  );
}

function useOfBun(tree: Tree, statements: ImportStatement[]): string | undefined {
  if (tree.globals("Bun").length > 0 || throughGlobalObject(tree, "Bun").some((node) => isDereferenced(tree, node)))
    return "Bun";
  const field = importMetas(tree)
    .flatMap((meta) => readsOf(tree, meta))
    .find(({ name, node }) => BUN_META.includes(name) && !mayBeMissing(tree, node));
  if (field) return `import.meta.${field.name}`;
  const imported: Pick<ImportStatement, "specifier" | "type">[] = [
    ...statements.filter(({ names, isForEffect, exportsAll }) => names.length > 0 || isForEffect || exportsAll),
    ...tree.nodes("ImportExpression").map(({ source }) => ({ specifier: literalOf(source) ?? "" })),
  ];
  return imported.find(
    ({ specifier, type = "" }) =>
      BUN_IMPORT_TYPES.includes(type) ||
      (parseSpecifier(specifier).type === "path" && BUN_EXTENSIONS.includes(extname(specifier))),
  )?.specifier;
}

export const runtimeUseIn = (tree: Tree, statements: ImportStatement[]): RuntimeUse => ({
  bun: useOfBun(tree, statements),
  deno: tree.globals("Deno").length > 0 || undefined,
  testsForBun: testsFor("Bun", tree) || undefined,
  testsForDeno: testsFor("Deno", tree) || undefined,
});
