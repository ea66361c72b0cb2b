// Finds the `// /// package` and `// /// lock` comment blocks of a script.
import { parse } from "es-module-lexer";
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

/** Web pages, mail and chats put these for spaces. The last two are a no-break space of a file that is not UTF-8. */
const SPACE = String.raw`[\t\p{Zs}\u200b-\u200d\u2060\ufeff\ufffd\udca0]`;
const COMMENT = `${SPACE}*//${SPACE}*`;

/** What shows that a block was meant, though its opening line is damaged. Ignoring it would quietly give `latest`. */
const TRACES = {
  package: /^\/\/\/ package[ \t]*$/gm,
  lock: /^[^"'`\r\n]*?(?:\/\/\/\s*lock\b[\s/>*#]*\{|[/*#>][^\w"'`\r\n]*\{\s*["\u201c]version["\u201d]:\s*\d+,\s*["\u201c]imports["\u201d]:)/gim,
};
const DAMAGED = {
  package: "a package block opens with `// /// package`",
  lock: "a lock block opens with `// /// lock` on a line of its own, and each of its lines starts with `//`",
};
const RELOCK = "Delete the block and run `offhand lock` again.";

export function findBlock(text: string, kind: "package" | "lock", file: string): Block | undefined {
  if (!text.includes("///") && !text.includes("imports")) return undefined;
  const marks = [...text.matchAll(new RegExp(`^${COMMENT}///${SPACE}*${kind}${SPACE}*$`, "gmu"))];
  const [mark, second] = outsideTemplates(text, marks, kind);
  if (!mark) {
    const [trace] = outsideTemplates(text, [...text.matchAll(TRACES[kind])], kind);
    if (!trace) return undefined;
    throw brokenFile(file, lineAt(text, trace.index), DAMAGED[kind], kind === "lock" ? RELOCK : undefined);
  }
  if (second) throw brokenFile(file, lineAt(text, second.index), `a second ${kind} block`, "Keep one of them.");
  const line = lineAt(text, mark.index);
  const lines: string[] = [];
  // Some pastes put a blank line after every line.
  const nextLine = new RegExp(`(?:\\r\\n?|\\n)(?:${SPACE}*//${SPACE}?(.*)|${SPACE}*(?=[\\r\\n]))`, "yu");
  nextLine.lastIndex = mark.index + mark[0].length;
  for (let found = nextLine.exec(text); found; found = nextLine.exec(text)) {
    const content = (found[1] ?? "").replace(new RegExp(SPACE, "gu"), " ");
    if (content.trim() === "///")
      return { content: lines.join("\n"), line, start: mark.index, end: nextLine.lastIndex };
    lines.push(content);
  }
  const wayOut = kind === "lock" ? RELOCK : "Start each of its lines with `//`, and end it with `// ///`.";
  throw brokenFile(file, line, `the ${kind} block is not closed`, wayOut);
}

/** Amid code, the lines of a block may be the content of a template literal. */
function outsideTemplates(text: string, marks: RegExpExecArray[], kind: "package" | "lock"): RegExpExecArray[] {
  if (marks.length === 0) return marks;
  const headEnd = HEAD.exec(text)?.[0].length ?? 0;
  const verdicts = marks.map(({ index }) => index >= headEnd && isInTemplate(text, index));
  const outside = marks.filter(({ index }, position) => !(verdicts[position] ?? hasOddTicksAround(text, index)));
  // A guess is not enough to drop a lock.
  return outside.length === 0 && kind === "lock" ? marks.filter((_mark, position) => !verdicts[position]) : outside;
}

/** Nothing where the lexer cannot follow the source, as on JSX. */
function isInTemplate(text: string, offset: number): boolean | undefined {
  if (text.lastIndexOf("`", offset) < 0 || !text.includes("`", offset)) return false;
  // In code the lexer sees both imports, in a comment neither, and in a template only the second.
  const probe = `import("offhand:code");\${import("offhand:substitution")}\n`;
  try {
    const seen = parse(text.slice(0, offset) + probe + text.slice(offset))[0].map((found) =>
      found.type === "dynamic" ? found.specifier : undefined,
    );
    return seen.includes("offhand:substitution") && !seen.includes("offhand:code");
  } catch {
    return undefined;
  }
}

function hasOddTicksAround(text: string, offset: number): boolean {
  const ticks = (part: string): number => part.replace(/^[ \t]*\/\/.*|\\./gm, "").split("`").length - 1;
  return ticks(text.slice(0, offset)) % 2 === 1 && ticks(text.slice(offset)) % 2 === 1;
}
