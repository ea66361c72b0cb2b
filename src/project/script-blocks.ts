// Finds the `// /// package` and `// /// lock` comment blocks of a script.
import { brokenFile } from "../base/errors.ts";
import { lineAt } from "../base/text.ts";

export interface Block {
  /** The content without its comment marks, line for line. */
  content: string;
  /** The line of the opening mark. */
  line: number;
  /** Offsets of the opening mark's first letter, and of the end of the closing mark. */
  start: number;
  end: number;
}

/** A shebang, blank lines, comments and directives: what may stand above the manifest. */
const HEAD = /^(?:#!.*)?(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/|"use \w+";?|'use \w+';?)*/;

export function findBlock(text: string, kind: "package" | "lock", file: string): Block | undefined {
  const marks = [...text.matchAll(new RegExp(`^[ \\t]*// ?/// ${kind}[ \\t]*\\r?$`, "gm"))];
  const headEnd = kind === "package" && marks.length > 0 ? (HEAD.exec(text)?.[0].length ?? 0) : 0;
  // Amid code, the same lines may be the content of a template literal.
  const [mark, second] = marks.filter(({ index }) => index < headEnd || !isInTemplate(text, index));
  // Ignoring it would quietly give `latest`.
  const nearMiss = mark || kind === "lock" ? undefined : /^\/\/\/ package[ \t]*\r?$/m.exec(text);
  if (nearMiss && !isInTemplate(text, nearMiss.index))
    throw brokenFile(file, lineAt(text, nearMiss.index), "a package block opens with `// /// package`");
  if (!mark) return undefined;
  if (second) throw brokenFile(file, lineAt(text, second.index), `a second ${kind} block`, "Keep one of them.");
  const line = lineAt(text, mark.index);
  const lines: string[] = [];
  const nextLine = /\r?\n[ \t]*\/\/ ?(.*)/y;
  nextLine.lastIndex = mark.index + mark[0].replace(/\r$/, "").length;
  for (let found = nextLine.exec(text); found; found = nextLine.exec(text)) {
    if (found[1]?.trim() === "///")
      return { content: lines.join("\n"), line, start: mark.index, end: nextLine.lastIndex };
    lines.push(found[1] ?? "");
  }
  const wayOut =
    kind === "lock"
      ? "Delete the block and run `offhand lock` again."
      : "Start each of its lines with `//`, and end it with `// ///`.";
  throw brokenFile(file, line, `the ${kind} block is not closed`, wayOut);
}

/** Code after the offset that opens with the close of a template gives it away. */
function isInTemplate(text: string, offset: number): boolean {
  const ticks = (part: string): number => part.replace(/^[ \t]*\/\/.*|\\./gm, "").split("`").length - 1;
  return ticks(text.slice(0, offset)) % 2 === 1 && ticks(text.slice(offset)) % 2 === 1;
}
