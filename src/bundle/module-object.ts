// What CommonJS needs of its `module`, of which the bundler's has only `exports`.

import { isBuiltin } from "node:module";
import type { Node } from "oxc-parser";
import type { Call } from "../syntax/expressions.ts";
import { accessTo, calleeName, callOf, keyOf, literalOf, stands, userOf } from "../syntax/expressions.ts";
import { usesOfValue } from "../syntax/flow.ts";
import type { Tree } from "../syntax/tree.ts";

/** Besides `exports`, those that are missing in Node too. */
const HARMLESS = ["exports", "nodeType", "hot", "declare", "amd", "webpackPolyfill"];

const isBuiltinAt = (call: Call | undefined, index: number): boolean =>
  isBuiltin(literalOf(call?.arguments[index]) ?? "");

/** As `load("util")` or `load.call(module, "timers")`. */
function loadsBuiltin(tree: Tree, load: Node): boolean {
  const access = accessTo(tree, load);
  return access && keyOf(access) === "call" ? isBuiltinAt(callOf(tree, access), 1) : isBuiltinAt(callOf(tree, load), 0);
}

function needOfUse(tree: Tree, node: Node): "exports" | "built-ins" | "all" {
  const [access, user] = [accessTo(tree, node), userOf(tree, node)];
  if (!access) {
    const callee =
      user?.type === "CallExpression" && stands(node, user.arguments[0]) ? calleeName(tree, user) : undefined;
    if (user?.type !== "CallExpression" || !callee) return "all";
    if (callee === "defineProperty" && HARMLESS.includes(literalOf(user.arguments[1]) ?? "")) return "exports";
    return callee === "call" && isBuiltinAt(user, 1) ? "built-ins" : "all";
  }
  // React computes the word, to hide it from bundlers.
  const key = keyOf(access) ?? "require";
  if (key !== "require") return HARMLESS.includes(key) ? "exports" : "all";
  return usesOfValue(tree, access).every((use) => loadsBuiltin(tree, use)) ? "built-ins" : "all";
}

export function needOfModule(tree: Tree, reference: Node): "exports" | "built-ins" | "all" {
  const needs = usesOfValue(tree, reference).map((use) => needOfUse(tree, use));
  return needs.includes("all") ? "all" : needs.includes("built-ins") ? "built-ins" : "exports";
}
