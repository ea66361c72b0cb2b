// What a file uses that only one of the two module systems has.

import type { Node } from "oxc-parser";
import {
  importMetas,
  isMutable,
  isTypeofOperand,
  membersNamed,
  readsOf,
  saysUseStrict,
  variablesIn,
  withAliases,
} from "../../syntax/expressions.ts";
import type { Tree } from "../../syntax/tree.ts";
import { type CommonJsNeeds, commonJsNeedsIn, isInFunction } from "./commonjs-needs.ts";

export interface ModuleSigns extends CommonJsNeeds {
  /** The variables of CommonJS that it uses without declaring them. */
  commonJsVariables: string[];
  /** Set where it does more with `exports` or `module.exports` than test for them, or has `export =`. */
  usesExports?: boolean;
  hasImportEquals?: boolean;
  /** Even one of types. */
  hasExportStatement?: boolean;
  /** Set where it exports a `let` or a `var`, whose later values an import of CommonJS would not see. */
  exportsVariable?: boolean;
  /** Set where it has a variable of its own with one of those names, which CommonJS would refuse. */
  redeclaresVariable?: boolean;
  hasTopLevelAwait?: boolean;
  saysUseStrict?: boolean;
  /** The properties that it reads of `import.meta`. Absent where it has none. */
  metaFields?: string[];
}

const COMMONJS_VARIABLES = ["require", "module", "exports", "__dirname", "__filename"];

export function hasTopLevelAwait(tree: Tree): boolean {
  const awaits: Node[] = [
    ...tree.nodes("AwaitExpression"),
    ...tree.nodes("ForOfStatement").filter((loop) => loop.await),
    ...tree.nodes("VariableDeclaration").filter(({ kind }) => kind === "await using"),
  ];
  return awaits.some((node) => !isInFunction(tree, node));
}

function exportsVariable(tree: Tree): boolean {
  return tree
    .nodes("ExportNamedDeclaration")
    .some(
      (statement) =>
        tree.parentOf(statement)?.type === "Program" &&
        (isMutable(statement.declaration) ||
          statement.specifiers.some(({ local }) =>
            isMutable(tree.parentOf(tree.parentOf(tree.declarationOf(local)?.node))),
          )),
    );
}

function redeclaresVariable(tree: Tree): boolean {
  const declared = tree.program.body.flatMap((node) => {
    if (node.type === "ClassDeclaration") return variablesIn(node.id);
    const isLexical = node.type === "VariableDeclaration" && node.kind !== "var" && !node.declare;
    return isLexical ? node.declarations.flatMap(({ id }) => variablesIn(id)) : [];
  });
  return declared.some(({ name }) => COMMONJS_VARIABLES.includes(name));
}

export function moduleSignsIn(tree: Tree): ModuleSigns {
  const exportsUses = [...tree.globals("exports"), ...membersNamed(tree, tree.globals("module"), "exports")];
  const hasExportEquals = tree.nodes("TSExportAssignment").length > 0;
  const hasImportEquals = tree
    .nodes("TSImportEqualsDeclaration")
    .some(
      ({ moduleReference, importKind }) =>
        moduleReference.type === "TSExternalModuleReference" && importKind !== "type",
    );
  // These compile to uses of the variables.
  const implied: Record<string, boolean> = { require: hasImportEquals, module: hasExportEquals };
  const metas = importMetas(tree).flatMap((meta) => withAliases(tree, meta));
  const commonJsVariables = COMMONJS_VARIABLES.filter((name) => implied[name] || tree.globals(name).length > 0);
  return {
    commonJsVariables,
    ...commonJsNeedsIn(tree, commonJsVariables.length > 0),
    hasExportStatement: tree.program.body.some(({ type }) => type.startsWith("Export")) || undefined,
    usesExports: hasExportEquals || exportsUses.some((use) => !isTypeofOperand(tree, use)) || undefined,
    exportsVariable: exportsVariable(tree) || undefined,
    redeclaresVariable: redeclaresVariable(tree) || undefined,
    hasImportEquals: hasImportEquals || undefined,
    hasTopLevelAwait: hasTopLevelAwait(tree) || undefined,
    saysUseStrict: saysUseStrict(tree) || undefined,
    metaFields:
      metas.length > 0 ? [...new Set(metas.flatMap((meta) => readsOf(tree, meta).map(({ name }) => name)))] : undefined,
  };
}
