// What a file's import statements take, and what it then does with that.
import type { Node } from "oxc-parser";
import { callOf, keyOf, membersNamed, nameOf, readsOf, userOf, withAliases } from "../../syntax/expressions.ts";
import type { NodeOf, Tree } from "../../syntax/tree.ts";

export interface ImportedName {
  /** As the other module exports it. `*` for its namespace. */
  name: string;
  local: string;
  /** The properties that are read of it. */
  members: string[];
  isCalled?: boolean;
  isExported?: boolean;
}

/** An `import`, or an `export … from`. */
export interface ImportStatement {
  specifier: string;
  /** Without those that are marked as types. */
  names: ImportedName[];
  isForEffect?: boolean;
  /** Set for `export * from`. */
  exportsAll?: boolean;
  /** Its `type` attribute. */
  type?: string;
  /** The offset of `assert`, where that stands for `with`. */
  assertAt?: number;
}

type Statement = NodeOf<"ImportDeclaration" | "ExportNamedDeclaration" | "ExportAllDeclaration">;

function describe(tree: Tree, name: string, local: NodeOf<"Identifier">): ImportedName {
  const uses = tree.referencesTo(local);
  const isExport = (use: Node): boolean =>
    ["ExportSpecifier", "ExportDefaultDeclaration"].includes(userOf(tree, use)?.type ?? "");
  return {
    name,
    local: local.name,
    members: [...new Set(uses.flatMap((use) => readsOf(tree, use).map((read) => read.name)))],
    isCalled: uses.some((use) => callOf(tree, use)) || undefined,
    isExported: uses.some(isExport) || undefined,
  };
}

function namesOf(tree: Tree, statement: Statement): ImportedName[] {
  const passedOn = (name: string, exported: Node): ImportedName[] => [
    { name, local: nameOf(exported) ?? "", members: [], isExported: true },
  ];
  if ((statement.type === "ImportDeclaration" ? statement.importKind : statement.exportKind) === "type") return [];
  if (statement.type === "ExportAllDeclaration") return statement.exported ? passedOn("*", statement.exported) : [];
  return statement.specifiers.flatMap((item) => {
    if (item.type === "ExportSpecifier")
      return item.exportKind === "type" ? [] : passedOn(nameOf(item.local) ?? "", item.exported);
    if (item.type !== "ImportSpecifier")
      return describe(tree, item.type === "ImportDefaultSpecifier" ? "default" : "*", item.local);
    return item.importKind === "type" ? [] : describe(tree, nameOf(item.imported) ?? "", item.local);
  });
}

function assertKeywordAt({ text, comments }: Tree, from: number): number | undefined {
  let at = from;
  for (const { start, end } of comments) if (start >= at && text.slice(at, start).trim() === "") at = end;
  const keyword = text.indexOf("assert", at);
  return keyword >= 0 && text.slice(at, keyword).trim() === "" ? keyword : undefined;
}

export function importStatementsIn(tree: Tree): ImportStatement[] {
  return tree.nodes("ImportDeclaration", "ExportNamedDeclaration", "ExportAllDeclaration").flatMap((statement) => {
    const { source, attributes = [] } = statement;
    if (!source) return [];
    return {
      specifier: source.value,
      names: namesOf(tree, statement),
      isForEffect: (statement.type === "ImportDeclaration" && statement.specifiers.length === 0) || undefined,
      exportsAll:
        (statement.type === "ExportAllDeclaration" && !statement.exported && statement.exportKind !== "type") ||
        undefined,
      type: attributes.find(({ key }) => nameOf(key) === "type")?.value.value,
      assertAt: attributes.length > 0 ? assertKeywordAt(tree, source.end) : undefined,
    };
  });
}

/** Whether the default of some default is read, as in `(await import("kit")).default.default`. */
export function readsDefaultTwice(tree: Tree): boolean {
  const defaults = [
    ...tree.nodes("MemberExpression").filter((node) => keyOf(node) === "default"),
    ...membersNamed(tree, tree.nodes("ObjectPattern"), "default"),
  ];
  return (
    membersNamed(
      tree,
      defaults.flatMap((node) => withAliases(tree, node)),
      "default",
    ).length > 0
  );
}
