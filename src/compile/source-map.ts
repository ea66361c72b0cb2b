import type { SourceMapSegment } from "@jridgewell/sourcemap-codec";
import { urlOf } from "../base/startup/index.ts";
import { parseOutput } from "../syntax/tree.ts";
import type { Output } from "./model.ts";

export function withInlineMap(file: string, { code, mappings }: Output): string {
  const map = JSON.stringify({ version: 3, sources: [urlOf(file)], names: [], mappings });
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
}

export const withFirstLine = (line: string, { code, mappings }: Output): Output => ({
  code: `${line}\n${code}`,
  mappings: `;${mappings}`,
});

/**
 * Moves each statement back to its line in the source: node:test reads a map only under --enable-source-maps.
 * https://github.com/nodejs/node/pull/52010 made it so, and no release lets this go yet.
 */
export function retainLines({ code, mappings }: Output): Output {
  const { decode, encode }: typeof import("@jridgewell/sourcemap-codec") = require("@jridgewell/sourcemap-codec");
  const segmentsByLine = decode(mappings);
  const lines: { text: string; segments: SourceMapSegment[] }[] = [];
  const tree = parseOutput(code);
  const verbatim = [
    ...tree.comments,
    ...tree.nodes("TemplateLiteral", "Literal").filter(({ start, end }) => code.slice(start, end).includes("\n")),
  ];
  // Whether a line break there is part of a comment or a text, or ends a comment.
  const isSignificant = (at: number): boolean => verbatim.some(({ start, end }) => start < at && at <= end);
  let offset = 0;
  for (const [index, text] of code.split("\n").entries()) {
    const segments = segmentsByLine[index] ?? [];
    const [, , sourceLine] = segments[0] ?? [];
    const last = lines.at(-1);
    // Only after these is a line end never significant.
    const isMovable =
      sourceLine !== undefined && !isSignificant(offset - 1) && ";{}[(,".includes(last?.text.at(-1) ?? "");
    offset += text.length + 1;
    while (isMovable && lines.length < (sourceLine ?? 0)) lines.push({ text: "", segments: [] });
    if (last && isMovable && lines.length > (sourceLine ?? lines.length)) {
      for (const segment of segments) segment[0] += last.text.length;
      last.segments.push(...segments);
      last.text += text;
    } else lines.push({ text, segments });
  }
  return { code: lines.map(({ text }) => text).join("\n"), mappings: encode(lines.map(({ segments }) => segments)) };
}

/** The line of the source, from 1, that a place in compiled code came from. */
export function sourceLineAt(code: string, offset: number): number {
  const { decode }: typeof import("@jridgewell/sourcemap-codec") = require("@jridgewell/sourcemap-codec");
  const { mappings } = JSON.parse(Buffer.from(code.slice(code.lastIndexOf(",") + 1), "base64").toString());
  const before = code.slice(0, offset).split("\n");
  const segments = decode(mappings)[before.length - 1] ?? [];
  const segment = segments.findLast(([column]) => column <= (before.at(-1)?.length ?? 0)) ?? segments[0];
  return (segment?.[2] ?? 0) + 1;
}
