// What a source uses that only Bun or Deno has, and whether it first tests where it runs.
import { extname } from "node:path";
import { failureOf } from "../base/errors.ts";
import { runEsbuild } from "./esbuild.ts";
import { runOxc } from "./oxc.ts";

export interface RuntimeUse {
  /** As written: `Bun`, `import.meta.dir`, `./config.toml`. */
  bun?: string;
  deno?: boolean;
  testsForBun?: boolean;
  testsForDeno?: boolean;
}

const BUN_META = "dir|file|path|env|require|resolveSync";
const BUN_FILES = "toml|ya?ml|jsonc|json5|txt|html";
const BUN_IMPORT_TYPES = "toml|yaml|file|sqlite|macro";

/** Most sources have none of these words, and so are never parsed for them. */
const MENTION = new RegExp(
  [
    "\\b(Bun|Deno|isBun)\\b|versions\\??\\.(bun|deno)\\b",
    `import\\.meta\\.(${BUN_META})\\b|=\\s*import\\.meta\\b(?!\\.)`,
    `(from|import)[\\s(]*["'][./][^"'\\n]*\\.(${BUN_FILES})["']|\\{\\s*type:\\s*["'](${BUN_IMPORT_TYPES})["']`,
  ].join("|"),
);

/** The compiler puts these in place of the free variables, which tells them from local ones, strings and comments. */
const DEFINE = { Bun: "__free_Bun", Deno: "__free_Deno", "import.meta": "__free_meta" };

/** With a default, an optional chain or a `typeof`, a field may as well be missing. */
const META_FIELD = new RegExp(
  `(?<!(?:typeof|\\?\\?|\\|\\||&&) |if \\(!?)__free_meta\\.(${BUN_META})\\b(?!\\s*(?:\\?|\\|\\||&&|=[^=]))`,
);
const META_DESTRUCTURED = new RegExp(`[{,]\\s*(${BUN_META})(?:: [\\w$]+)?\\s*(?:,[^{}]*)?\\} = __free_meta\\b(?!\\.)`);
const BUN_IMPORT = new RegExp(
  `(?:^(?:import|export) (?:[^"]*? from )?|\\bimport\\()"(?:([./][^"]*\\.(?:${BUN_FILES}))"|([^"]*)" with \\{ type: "(?:${BUN_IMPORT_TYPES})")`,
  "m",
);

function testsFor(name: string, code: string): boolean {
  const ways = [
    `typeof __free_${name}\\b(?!\\.)`,
    `\\b(globalThis|global|self|window)(\\??\\.${name}\\b(?!\\.)|\\["${name}"\\])`,
    `"${name}" in `,
    `"${name.toLowerCase()}" in process\\.versions`,
    `process\\.is${name}\\b`,
    // One that is only printed decides nothing.
    `(?<!\\$\\{|[,+] |log\\()process\\??\\.versions\\??\\.${name.toLowerCase()}\\b`,
  ];
  return new RegExp(ways.join("|")).test(code);
}

/** Empty for a source with a syntax error, which is reported elsewhere. */
function withFreeVariablesMarked(file: string, text: string): string {
  const syntax = /^\.([cm]?js|[jt]sx)$/.test(extname(file)) ? "tsx" : "ts";
  const options = { verbatimModuleSyntax: true };
  try {
    const { code } =
      runOxc(file, text, syntax, options, { define: DEFINE, jsx: "preserve", sourcemap: false }) ??
      runEsbuild(file, text, syntax, options, { define: DEFINE });
    return code.replace(/^\s*(\/\/.*|\/\*[\s\S]*?\*\/)/gm, "");
  } catch (error) {
    if (failureOf(error).reason === "input") return "";
    throw error;
  }
}

export function runtimeUseOf(file: string, text: string): RuntimeUse | undefined {
  if (!MENTION.test(text)) return undefined;
  const code = withFreeVariablesMarked(file, text);
  const field = (META_FIELD.exec(code) ?? META_DESTRUCTURED.exec(code))?.[1];
  const [, byName, byType] = BUN_IMPORT.exec(code) ?? [];
  const usesGlobal = /__free_Bun\b|\bglobalThis\.Bun\./.test(code);
  const use: RuntimeUse = {
    bun: usesGlobal ? "Bun" : field ? `import.meta.${field}` : (byName ?? byType),
    deno: code.includes(DEFINE.Deno) || undefined,
    testsForBun: testsFor("Bun", code) || undefined,
    testsForDeno: testsFor("Deno", code) || undefined,
  };
  return Object.values(use).some(Boolean) ? use : undefined;
}
