import { parseOutput } from "../syntax/tree.ts";
import runtime from "./runtime/runtime.ts?text";

export const RUNTIME = "__offhand";

/** The top of every bundle. esbuild's output looks for a `require`. */
export function prelude(): string {
  const tree = parseOutput(runtime);
  // The code below it may declare a variable of any such name, as lodash does with WeakMap.
  const globals = new Set(
    tree.nodes("Identifier").flatMap((node) => (tree.isGlobal(node) && node.name !== "undefined" ? [node.name] : [])),
  );
  return `import { createRequire as __offhand_createRequire } from "node:module";
const require = __offhand_createRequire(import.meta.url), ${RUNTIME} = (({ ${[...globals].join(", ")} }) => ${runtime})(globalThis)(require);
`;
}
