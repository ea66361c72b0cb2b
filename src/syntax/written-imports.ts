import type { Node } from "oxc-parser";
import { walk } from "oxc-walker";
import { literalOf } from "./expressions.ts";
import { parseFile } from "./tree.ts";

function sourceOf(node: Node): Node | null | undefined {
  if (node.type === "TSExternalModuleReference") return node.expression;
  // Babel has the older name.
  if (node.type === "TSImportType") return node.source ?? Reflect.get(node, "argument");
  return "source" in node ? node.source : undefined;
}

/** Every specifier that TypeScript would follow, those of types too. */
export function writtenImports(file: string, text: string): string[] {
  const specifiers = new Set<string>();
  if (!text.includes("import") && !text.includes("from")) return [];
  walk(parseFile(file, text).program, {
    enter(node) {
      const specifier = literalOf(sourceOf(node));
      if (specifier !== undefined) specifiers.add(specifier);
    },
  });
  return [...specifiers];
}
