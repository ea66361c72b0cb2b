// The versions that a zx script gives in comments.
import { parseSpecifier } from "../../specifier/parse.ts";
import { callsOf, literalOf } from "../../syntax/expressions.ts";
import type { Tree } from "../../syntax/tree.ts";

const VERSION = /^[ \t]*@([~^]?v?[\dx*]+(?:[-.][\w*-]+)*)(?![\w-])/;

/** From a package's name to the range in the comment after its import, as in `import a from "a" // @^1`. */
export function commentedVersionsIn(tree: Tree): Record<string, string> {
  const sources = [
    ...tree
      .nodes("ImportDeclaration", "ExportNamedDeclaration", "ExportAllDeclaration", "ImportExpression")
      .flatMap(({ source }) => source ?? []),
    ...callsOf(tree, "require").flatMap((call) => call.arguments[0] ?? []),
  ];
  const versions = tree.comments.flatMap(({ value, start }) => {
    const range = VERSION.exec(value)?.[1];
    const isJustBefore = ({ end }: { end: number }): boolean =>
      end <= start && [...tree.text.slice(end, start)].every((letter) => " \t);".includes(letter));
    const parsed = range ? parseSpecifier(literalOf(sources.find(isJustBefore)) ?? ".") : undefined;
    return parsed?.type === "package" && parsed.range === undefined ? [[parsed.name, range]] : [];
  });
  return Object.fromEntries(versions);
}
