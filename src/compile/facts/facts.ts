// All that offhand needs to know of a file's code, as plain data, from one parse.
import { isPlainFile, isSourceFile } from "../../specifier/extensions.ts";
import type { Syntax } from "../../syntax/parsers.ts";
import { parseFile, type Tree } from "../../syntax/tree.ts";
import { type Feature, featuresIn, jsxPragmasIn } from "./features.ts";
import { type ImportStatement, importStatementsIn, readsDefaultTwice } from "./imports.ts";
import { type Loads, loadsIn } from "./loads.ts";
import { type ModuleSigns, moduleSignsIn } from "./module-signs.ts";
import { hasOwnResolver } from "./own-resolver.ts";
import { BUN_EXTENSIONS, type RuntimeUse, runtimeUseIn } from "./runtime-use.ts";
import { commentedVersionsIn } from "./zx-versions.ts";

export interface Facts extends ModuleSigns {
  /** Absent where the extension says it. */
  syntax?: Syntax;
  statements: ImportStatement[];
  readsDefaultTwice?: boolean;
  loads: Loads;
  features: Feature[];
  jsxPragmas: Record<string, string>;
  runtimeUse: RuntimeUse;
  hasOwnResolver?: boolean;
  commentedVersions: Record<string, string>;
}

const NO_FACTS: Facts = {
  commonJsVariables: [],
  statements: [],
  loads: { imports: [], hasComputedImports: false },
  features: [],
  jsxPragmas: {},
  runtimeUse: {},
  commentedVersions: {},
};

export function factsIn(tree: Tree): Facts {
  const statements = importStatementsIn(tree);
  const loads = loadsIn(tree);
  const specifiers = [...statements, ...loads.imports].map(({ specifier }) => specifier);
  return {
    ...moduleSignsIn(tree),
    syntax: tree.syntax,
    statements,
    readsDefaultTwice: readsDefaultTwice(tree) || undefined,
    loads,
    features: featuresIn(tree),
    jsxPragmas: jsxPragmasIn(tree),
    runtimeUse: runtimeUseIn(tree, statements),
    hasOwnResolver: hasOwnResolver(tree, specifiers) || undefined,
    commentedVersions: commentedVersionsIn(tree),
  };
}

const anyOf = (words: string[]): string => words.map((word) => word.replaceAll(".", "\\.")).join("|");

/** Every fact that matters to plain JavaScript takes one of these, or an escape that could spell one. */
const IN_ANY_FILE = [
  ...["equire", "meta", "Worker", "fork", "Bun", "bun", "Deno", "deno", "type", ...BUN_EXTENSIONS],
  ...["module", "paths", "onResolve", "NODE_PATH", "_resolveFilename", "_load"],
  ...["\\\\[ux]", "[/*][ \t]*@"],
];
const IN_COMPILED_FILES = [
  ...IN_ANY_FILE.filter((word) => word !== "type"),
  ...["import", "from", "exports", "export\\s*[=/]", "__dirname", "__filename", "await", "use strict"],
  ...["@", "accessor", "using", "namespace", "enum"],
];
const [IN_PLAIN, IN_COMPILED] = [IN_ANY_FILE, IN_COMPILED_FILES].map((words) => new RegExp(anyOf(words)));

/** False only where no fact can be present, which spares the parse. */
export const mayHaveFacts = (file: string, text: string): boolean =>
  !isSourceFile(file) || ((isPlainFile(file) ? IN_PLAIN : IN_COMPILED) as RegExp).test(text);

export const factsOf = (file: string, text: string): Facts =>
  mayHaveFacts(file, text) ? factsIn(parseFile(file, text)) : NO_FACTS;
