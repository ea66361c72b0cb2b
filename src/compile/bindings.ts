// What a compiled ES module takes from each of its imports, for the facades that the hooks put before CommonJS.

import { isBuiltin } from "node:module";
import type { Node } from "@oxc-project/types";
import { memoized } from "../base/data.ts";
import type { ScannedImport } from "../specifier/scan.ts";
import type { Edit } from "../syntax/edits.ts";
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
      if (isExported && (name === "default" || name === "*")) taken.isPassedOn = true;
      if (name !== "*") {
        taken.names.push(name);
        if (isExported || inMetadata.includes(local)) taken.maybeTypes.push(name);
        if (name === "default") taken.defaultMembers.push(...members);
      } else if (isOwnModule(specifier)) {
        taken.takesAll = true;
        taken.names.push(...members);
      } else if (isCalled) taken.isCalled = true;
    }
    const isStarred = statements.some((other) => other.exportsAll && other.specifier === specifier);
    if (isLoaded(specifier, false) && !isStarred) taken.isAwaited = true;
  }
  return Object.fromEntries(bindings);
}

/** The user's own ES modules keep their true namespaces, which can be used while a cycle is still being evaluated. */
export const replacesNamespace = (specifier: string, isOwnModule: IsOwnModule): boolean =>
  !isBuiltin(specifier) && !isOwnModule(specifier);

/** In a cycle, another module can reach an export or a hoisted function before this one's first line has run. */
function mayBeReadEarly(output: Tree, binding: Node): boolean {
  const isEarly = (use: Node): boolean =>
    [...output.ancestorsOf(use)].some(({ type }) => type === "ExportSpecifier" || type === "FunctionDeclaration");
  const isExported = output.parentOf(binding)?.type === "ExportAllDeclaration";
  return isExported || (binding.type === "Identifier" && output.referencesTo(binding).some(isEarly));
}

interface Replacement {
  edits: Edit[];
  /** For the first line. */
  declarations: string;
  /** The specifiers that must get a facade, whatever they lead to. */
  byName: string[];
}

/**
 * Edits each namespace import, within its line, so that of a CommonJS module it can have every key. A variable does that
 * and needs no facade for an ES module. Only an import by name is there before the first line runs.
 */
export function replaceNamespaces(output: Tree, isOwnModule: IsOwnModule): Replacement {
  const made: Replacement = { edits: [], declarations: "", byName: [] };
  const statements = output.nodes("ImportDeclaration", "ExportAllDeclaration", "ExportNamedDeclaration");
  const hasExports =
    statements.some(({ type }) => type !== "ImportDeclaration") || output.nodes("ExportDefaultDeclaration").length > 0;
  const starred = output
    .nodes("ExportAllDeclaration")
    .flatMap(({ exported, source }) => (exported ? [] : [source.value]));
  for (const [index, statement] of statements.entries()) {
    if (statement.type === "ExportNamedDeclaration") continue;
    const { source, start } = statement;
    const binding =
      statement.type === "ExportAllDeclaration"
        ? statement.exported
        : !statement.phase && statement.specifiers.find(({ type }) => type === "ImportNamespaceSpecifier")?.local;
    if (!binding || !replacesNamespace(source.value, isOwnModule)) continue;
    const name = output.text.slice(binding.start, binding.end);
    const isImport = statement.type === "ImportDeclaration";
    const isUrl = /^(?!npm:|jsr:|file:)[a-z]+:/.test(source.value);
    const fitsFacade = !isUrl && !starred.includes(source.value) && statement.attributes.length === 0;
    if (hasExports && fitsFacade && mayBeReadEarly(output, binding)) {
      const place = isImport ? (output.parentOf(binding) as Node) : { start, end: binding.end };
      made.edits.push([place, `${isImport ? "" : "export "}{ ${NAMESPACE_EXPORT} as ${name} }`]);
      made.byName.push(source.value);
      continue;
    }
    const raw = `__offhand_import${index}`;
    const value = `${raw}.${NAMESPACE_EXPORT} ?? ${raw}`;
    made.edits.push(isImport ? [binding, raw] : [{ start, end: binding.end }, `import * as ${raw}`]);
    made.declarations += isImport
      ? `var ${name} = ${value};`
      : `var ${raw}_ = ${value}; export { ${raw}_ as ${name} };`;
  }
  return made;
}
