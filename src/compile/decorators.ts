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

/** oxc applies a class's decorators inside it, where its private names exist, only once it sees `#name in` in one. */
export function decoratorsInsideClass(source: Tree): Edit[] {
  return source.nodes("Decorator").flatMap((decorator): Edit[] => {
    const { start, end } = decorator.expression;
    const used = source.nodes("PrivateIdentifier").find((node) => node.start > start && node.end <= end);
    const owner = source.parentOf(decorator);
    if (!used || owner?.type === "ClassDeclaration" || owner?.type === "ClassExpression") return [];
    return [
      [{ start: decorator.start + 1, end: decorator.start + 1 }, `(() => #${used.name} in {}, `],
      [{ start: decorator.end, end: decorator.end }, ")"],
    ];
  });
}
