// Marks what a module asks about itself and its loader. Only a parser can tell these from strings and local variables.
import { parse } from "es-module-lexer";
import { withUsualRequire } from "../specifier/scan.ts";
import { esbuild } from "./esbuild.ts";

export const MARK = "__offhand_mark_";
/** A string as esbuild prints it. */
export const STRING = String.raw`(?:"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\x60[^\x60$\\]*\x60)`;

export const valueOfString = (literal: string): string => literal.slice(1, -1).replace(/\\(.)/g, "$1");

const MARKED = {
  __dirname: "dirname",
  __filename: "filename",
  "import.meta": "meta",
  require: "require",
  "require.main": "main",
  "module.parent": "parent",
  "module.filename": "filename",
  "module.path": "dirname",
  "module.paths": "paths",
};

const MAY_ASK =
  /__dirname|__filename|import\.meta|createRequire|\bmodule\.(?:parent|filename|paths?|require)\b|\bimport\s*\(|\brequire\b(?!\(\s*(?:"[^"]*"|'[^']*')\s*\))|\.callee\b|\breturn this\b|\beval\(/;

const OWN_REQUIRE = String.raw`(?:[\w$]+\.)?createRequire\(import\.meta\.(?:url|filename)\)`;

/** A `require` that a module makes for itself is the one that the bundler follows. */
const withFreeRequire = (code: string): string =>
  withUsualRequire(code)
    .replace(new RegExp(String.raw`\b(?:const|let|var) require\s*=\s*${OWN_REQUIRE}\s*(?:;|$)`, "m"), "")
    .replace(new RegExp(`(?<![\\w$.])${OWN_REQUIRE}(?=\\(|\\.resolve\\()`, "g"), "require");

function markComputedImports(code: string): string {
  if (!/\bimport\(/.test(code)) return code;
  const starts = parse(code)[0].flatMap((found) =>
    found.type === "dynamic" && (found.specifier === undefined || found.glob) ? [found.importStart] : [],
  );
  const pieces = [0, ...starts.sort((a, b) => a - b)].map((start, index) => code.slice(start, starts[index]));
  return pieces.map((piece, index) => (index === 0 ? piece : MARK + piece)).join("");
}

/** A `require` or `import()` of a literal stays as it is. Throws for a syntax error. */
export async function markUses(code: string, isModule: boolean, more: Record<string, string> = {}): Promise<string> {
  if (!MAY_ASK.test(code) && Object.keys(more).length === 0) return code;
  const define = Object.fromEntries(Object.entries({ ...MARKED, ...more }).map(([key, name]) => [key, MARK + name]));
  const source = isModule && code.includes("createRequire") ? withFreeRequire(code) : code;
  const { code: marked } = await esbuild().transform(source, { define, legalComments: "inline", logLevel: "silent" });
  return (
    markComputedImports(marked)
      .replace(new RegExp(String.raw`${MARK}(require\(\s*(?:(?:/\*[^*]*\*/|//.*)\s*)*${STRING}\s*\))`, "g"), "$1")
      // A bundle is strict code, where this old way to the global object gives undefined.
      .replace(/(function\(\) \{\s*return this)(?=;\s*\}\)?\(\))/g, isModule ? "$1" : "$1 ?? globalThis")
  );
}
