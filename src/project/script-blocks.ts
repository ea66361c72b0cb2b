// Finds the `// /// package` and `// /// lock` comment blocks of a script.
import { lazy } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { lineAt } from "../base/text.ts";
import { parseFile } from "../syntax/tree.ts";

export interface Block {
  /** The content without its comment marks, line for line. */
  content: string;
  /** The line of the opening mark. */
  line: number;
  /** Offsets of the opening mark's first letter, and of the end of the closing mark. */
  start: number;
  end: number;
}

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
  const [mark, second] = outsideTemplates(text, marks, file);
  if (!mark) {
    const [trace] = outsideTemplates(text, [...text.matchAll(TRACES[kind])], file);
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

/** A damaged block counts, so that it is reported. */
export function hasBlocks(text: string, file: string): boolean {
  try {
    return Boolean(findBlock(text, "package", file) ?? findBlock(text, "lock", file));
  } catch {
    return true;
  }
}

/** Amid code, the lines of a block may be the content of a template literal. */
function outsideTemplates(text: string, marks: RegExpExecArray[], file: string): RegExpExecArray[] {
  const texts = lazy(() => parseFile(file, text).nodes("TemplateElement"));
  return marks.filter(({ index }) => {
    const isBetweenTicks = text.lastIndexOf("`", index) >= 0 && text.includes("`", index);
    return !isBetweenTicks || !texts().some(({ start, end }) => start <= index && index < end);
  });
}
