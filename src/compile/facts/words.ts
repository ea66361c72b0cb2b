// Every fact takes a certain word, so a file that has none of them need not be parsed.
import { BUN_EXTENSIONS, isPlainFile, isSourceFile } from "../../specifier/extensions.ts";

const anyOf = (words: string[]): string => words.map((word) => word.replaceAll(".", "\\.")).join("|");

/** For the facts that matter to plain JavaScript. An escape could spell any word. */
const IN_ANY_FILE = [
  ...[
    "equire",
    "meta",
    "Worker",
    "fork",
    "execPath",
    "Piscina",
    "[pP]ool",
    "Bun",
    "bun",
    "Deno",
    "deno",
    "type",
    ...BUN_EXTENSIONS,
  ],
  ...["module", "paths", "onResolve", "NODE_PATH", "_resolveFilename", "_load"],
  ...["\\\\[ux]", "[/*][ \t]*@"],
];
const IN_COMPILED_FILES = [
  ...IN_ANY_FILE.filter((word) => word !== "type"),
  ...["import", "export", "this", "callee", "__dirname", "__filename", "await", "use strict"],
  ...["@", "accessor", "using", "namespace", "enum"],
];
const [IN_PLAIN, IN_COMPILED] = [IN_ANY_FILE, IN_COMPILED_FILES].map((words) => new RegExp(anyOf(words)));

/** False only where no fact can be present, which spares the parse. */
export const mayHaveFacts = (file: string, text: string): boolean =>
  !isSourceFile(file) || ((isPlainFile(file) ? IN_PLAIN : IN_COMPILED) as RegExp).test(text);
