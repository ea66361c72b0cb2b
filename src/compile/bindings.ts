// What a compiled ES module takes from each of its imports, for the facades that the hooks put before CommonJS.
import { isBuiltin } from "node:module";
import { memoized } from "../base/data.ts";
import type { ScannedImport } from "../specifier/scan.ts";
import type { Edit } from "../syntax/edits.ts";
import { nameOf } from "../syntax/expressions.ts";
import type { Tree } from "../syntax/tree.ts";
import type { ImportStatement } from "./facts/imports.ts";
import { type Bindings, NAMESPACE_EXPORT } from "./model.ts";

/** Whether a specifier means one of the user's own ES modules. */
type IsOwnModule = (specifier: string) => boolean;

/** `imports` are those that compiling has left. `inMetadata` are the variables that decorator metadata names. */
export function bindingsOf(
  statements: ImportStatement[],
  imports: ScannedImport[],
  inMetadata: string[],
  isOwnModule: IsOwnModule,
): Record<string, Bindings> {
  const isLoaded = (specifier: string, statically: boolean): boolean =>
    imports.some((found) => found.specifier === specifier && found.isStatic === statically);
  const bindings = new Map<string, Bindings>();
  for (const { specifier, names, exportsAll } of statements) {
    if (isBuiltin(specifier) || !isLoaded(specifier, true)) continue;
    const taken = memoized(bindings, specifier, (): Bindings => ({ names: [], maybeTypes: [], defaultMembers: [] }));
    if (exportsAll) taken.takesAll = true;
    for (const { name, local, members, isCalled, isExported } of names) {
      if (name !== "*") {
        taken.names.push(name);
        if (isExported || inMetadata.includes(local)) taken.maybeTypes.push(name);
        if (name === "default") taken.defaultMembers.push(...members);
      } else if (isOwnModule(specifier)) {
        taken.takesAll = true;
        taken.names.push(...members);
      } else if (isCalled) taken.isCalled = true;
    }
    const isPassedOn = statements.some((other) => other.exportsAll && other.specifier === specifier);
    if (isLoaded(specifier, false) && !isPassedOn) taken.isAwaited = true;
  }
  return Object.fromEntries(bindings);
}

/** The user's own ES modules keep their true namespaces, which can be used while a cycle is still being evaluated. */
export const replacesNamespace = (specifier: string, isOwnModule: IsOwnModule): boolean =>
  !isBuiltin(specifier) && !isOwnModule(specifier);

/** Edits each namespace import, within its line, so that of a CommonJS module it can have every key. */
export function replaceNamespaces(output: Tree, isOwnModule: IsOwnModule): { edits: Edit[]; declarations: string } {
  const edits: Edit[] = [];
  let declarations = "";
  for (const [index, statement] of output.nodes("ImportDeclaration", "ExportAllDeclaration").entries()) {
    const { source, start } = statement;
    const binding =
      statement.type === "ExportAllDeclaration"
        ? statement.exported
        : !statement.phase && statement.specifiers.find(({ type }) => type === "ImportNamespaceSpecifier")?.local;
    if (!binding || !replacesNamespace(source.value, isOwnModule)) continue;
    const raw = `__offhand_import${index}`;
    const value = `${raw}.${NAMESPACE_EXPORT} ?? ${raw}`;
    if (statement.type === "ImportDeclaration") {
      edits.push([binding, raw]);
      declarations += `var ${nameOf(binding)} = ${value};`;
    } else {
      edits.push([{ start, end: binding.end }, `import * as ${raw}`]);
      declarations += `var ${raw}_ = ${value}; export { ${raw}_ as ${JSON.stringify(nameOf(binding))} };`;
    }
  }
  return { edits, declarations };
}
