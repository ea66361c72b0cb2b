import { OffhandError } from "../base/errors.ts";

const WIDTH = 100;

/** `line` counts from 1, and `bytes` is how far into that line's `text` the fault lies. */
export function syntaxError(
  file: string,
  line: number,
  bytes: number,
  text: string,
  problem: string,
  wayOut?: string,
): OffhandError {
  const column = Buffer.from(text).subarray(0, bytes).toString().length;
  const start = Math.max(0, column - WIDTH / 2) * Number(text.length > WIDTH);
  const [before, margin] = [text.slice(start, column), " ".repeat(String(line).length)];
  const frame = `  ${line} | ${text.slice(start, start + WIDTH).trimEnd()}\n  ${margin} | ${before.replace(/[^\t]/gu, " ")}^`;
  return new OffhandError("input", `${file}:${line}:${column + 1}: ${problem}\n${frame}`, wayOut);
}

/** For a place in bytes from the start of the source. */
export function syntaxErrorAt(file: string, source: string, bytes: number, problem: string): OffhandError {
  const lines = Buffer.from(source).subarray(0, bytes).toString().split("\n");
  return syntaxError(
    file,
    lines.length,
    Buffer.byteLength(lines.at(-1) ?? ""),
    source.split("\n")[lines.length - 1] ?? "",
    problem,
  );
}
