// The names that JavaScript exports, as far as the lexers see them.
import { parse } from "es-module-lexer";
import type { Exports } from "./model.ts";

export const NO_EXPORTS: Exports = { names: [], stars: [] };

/** Nothing for CommonJS, or for what the lexer cannot read. */
export function exportsOfModule(code: string): Exports | undefined {
  try {
    const [, found, , hasModuleSyntax] = parse(code);
    const names = found.flatMap((item) => (item.type === "reexport-all" ? [] : [item.name]));
    const stars = found.flatMap((item) => (item.type === "reexport-all" ? [item.from] : []));
    return hasModuleSyntax ? { names, stars } : undefined;
  } catch {
    return undefined;
  }
}

export function exportsOfCommonJs(code: string): Exports {
  const lexer: typeof import("cjs-module-lexer") = require("cjs-module-lexer");
  try {
    return { names: lexer.parse(code).exports, stars: [] };
  } catch {
    return NO_EXPORTS;
  }
}
