// Fits oxc's output for `experimentalDecorators` to the helpers that offhand gives it.
import type { Node } from "oxc-parser";
import type { Edit } from "../syntax/edits.ts";
import { callsOf, nameOf } from "../syntax/expressions.ts";
import type { Tree } from "../syntax/tree.ts";
import helpers from "./runtime/decorator-helpers.ts?text";

export const DECORATOR_HELPERS = ["decorate", "decorateParam", "decorateMetadata"];

export const HELPERS_SOURCE = `var babelHelpers = ${helpers};`;

const rootOf = (node: Node): Node => (node.type === "MemberExpression" ? rootOf(node.object) : node);

/**
 * oxc guards each type with `typeof`, which throws for a binding that is not initialised. Also gives the variables that
 * the metadata refers to, any of which may be only a type.
 */
export function guardTypes(output: Tree): { edits: Edit[]; variables: string[] } {
  const calls = new Set<Node>(callsOf(output, "decorateMetadata"));
  const guards = output
    .nodes("ConditionalExpression")
    .filter(
      (node) => nameOf(node.consequent) === "Object" && [...output.ancestorsOf(node)].some((above) => calls.has(above)),
    );
  return {
    edits: guards.map((node) => [
      node,
      `babelHelpers.typeOf(() => ${output.text.slice(node.alternate.start, node.alternate.end)})`,
    ]),
    variables: guards.flatMap(({ alternate }) => nameOf(rootOf(alternate)) ?? []),
  };
}
