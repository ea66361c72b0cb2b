// Code that a worker is given as text.
import { isBuiltin } from "node:module";
import { scanImports } from "../specifier/scan.ts";
import { callOf, literalOf, namesIn } from "../syntax/expressions.ts";
import { parseOutput } from "../syntax/tree.ts";

/** Each may lead to a load, in this thread or another. */
const LOADING_NAMES = ["createRequire", "_load", "Worker", "fork", "eval"];

/** The offset after its shebang and directives, which count only at the very top. Nothing if it loads only built-ins. */
export function registrationPoint(code: string): number | undefined {
  const tree = parseOutput(code);
  const { imports, hasComputedImports } = scanImports(code);
  const specifiers = [
    ...imports.map(({ specifier }) => specifier),
    ...tree
      .nodes("Identifier")
      .filter(({ name }) => name === "require")
      .map((node) => literalOf(callOf(tree, node)?.arguments[0]) ?? ""),
  ];
  const names = namesIn(tree);
  const mayLoad = tree.error || hasComputedImports || LOADING_NAMES.some((name) => names.has(name));
  if (!mayLoad && specifiers.every(isBuiltin)) return undefined;
  const directive = tree.program.body.findLast((node) => "directive" in node && typeof node.directive === "string");
  return directive?.end ?? (code.startsWith("#!") ? code.indexOf("\n") + 1 : 0);
}
