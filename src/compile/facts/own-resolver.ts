// The ways in which a script comes to supply bare names itself.
import { callsOf, keyOf, literalOf, nameOf, namesIn, unwrapped } from "../../syntax/expressions.ts";
import type { Tree } from "../../syntax/tree.ts";

const TELLING_NAMES = ["onResolve", "NODE_PATH", "_resolveFilename", "_load"];
const ALIAS_PACKAGES = ["module-alias", "app-module-path", "tsconfig-paths"];

/** `specifiers` are all that the file loads. */
export function hasOwnResolver(tree: Tree, specifiers: string[]): boolean {
  const names = namesIn(tree);
  const loaded = [
    ...specifiers,
    ...tree.nodes("ImportExpression").map(({ source }) => literalOf(source)),
    ...callsOf(tree, "getBuiltinModule").map((call) => literalOf(call.arguments[0])),
  ].map((specifier = "") => specifier.replace("node:", "").split(/[/@]/)[0] ?? "");
  const ownersOfPaths = tree
    .nodes("MemberExpression")
    .filter((node) => keyOf(node) === "paths")
    .map(({ object }) => keyOf(unwrapped(object)) ?? nameOf(unwrapped(object)));
  return (
    (loaded.includes("module") && (names.has("register") || names.has("registerHooks"))) ||
    loaded.some((name) => ALIAS_PACKAGES.includes(name)) ||
    TELLING_NAMES.some((name) => names.has(name)) ||
    ownersOfPaths.some((owner) => owner === "module" || owner === "main") ||
    // A Bun plugin's virtual module.
    callsOf(tree, "module").some((call) => literalOf(call.arguments[0]) !== undefined)
  );
}
