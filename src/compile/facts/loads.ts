// What a file loads by other means than `import`, which the lexer finds.

import type { Node } from "oxc-parser";
import type { ImportKind, Scan, ScannedImport } from "../../specifier/scan.ts";
import { callOf, callsOf, importMetas, literalOf, membersNamed, withAliases } from "../../syntax/expressions.ts";
import { pathsIn } from "../../syntax/paths.ts";
import type { Tree } from "../../syntax/tree.ts";

export type Loads = Pick<Scan, "imports" | "hasComputedImports">;

/** CommonJS's `require`, and those that `createRequire` makes under any name. */
function requiresIn(tree: Tree): Node[] {
  // A variable of that name is taken at its word, unless it plainly holds a function of the file's own.
  const isTakenAtWord = (node: Node): boolean => {
    const declared = tree.declarationOf(node);
    const declarator = tree.parentOf(declared?.node);
    const init = declarator?.type === "VariableDeclarator" ? declarator.init?.type : undefined;
    const isOwnFunction = init === "ArrowFunctionExpression" || init === "FunctionExpression";
    return !declared || declared.type === "Import" || (declared.type === "Variable" && !isOwnFunction);
  };
  const made = callsOf(tree, "createRequire").flatMap((call) => withAliases(tree, call));
  return [...new Set([...tree.referencesNamed("require").filter(isTakenAtWord), ...made])];
}

/** The file of a worker or a forked child is part of the script too. */
const childrenIn = (tree: Tree): ScannedImport[] =>
  pathsIn(tree, true).flatMap(({ path, isPartial, isFromCwd }) =>
    path === undefined || isPartial ? [] : [{ specifier: `./${path}`, kind: "require", isStatic: false, isFromCwd }],
  );

/** `import x = require()`, unless it only gives types. */
function importEqualsIn(tree: Tree): string[] {
  return tree.nodes("TSImportEqualsDeclaration").flatMap((node) => {
    const { moduleReference: reference, id } = node;
    const isUsed = tree.referencesTo(id).length > 0 || tree.parentOf(node)?.type === "ExportNamedDeclaration";
    return reference.type === "TSExternalModuleReference" && isUsed ? [reference.expression.value] : [];
  });
}

export function loadsIn(tree: Tree): Loads {
  const requires = requiresIn(tree);
  const calling = (callees: Node[], kind: ImportKind): [string | undefined, ImportKind][] =>
    callees.flatMap((callee) => callOf(tree, callee) ?? []).map((call) => [literalOf(call.arguments[0]), kind]);
  const all = [
    ...calling([...requires, ...membersNamed(tree, requires, "resolve")], "require"),
    ...calling(membersNamed(tree, importMetas(tree), "resolve"), "import"),
    ...importEqualsIn(tree).map((specifier) => [specifier, "require"] as const),
  ];
  return {
    imports: [
      ...all.flatMap(([specifier, kind]) => (specifier === undefined ? [] : [{ specifier, kind, isStatic: false }])),
      ...childrenIn(tree),
    ],
    hasComputedImports: all.some(([specifier]) => specifier === undefined),
  };
}
