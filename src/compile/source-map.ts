import type { SourceMapSegment } from "@jridgewell/sourcemap-codec";
import { urlOf } from "../base/startup/index.ts";
import type { Output } from "./model.ts";

export function withInlineMap(file: string, { code, mappings }: Output): string {
  const map = JSON.stringify({ version: 3, sources: [urlOf(file)], names: [], mappings });
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
}

export const withFirstLine = (line: string, { code, mappings }: Output): Output => ({
  code: `${line}\n${code}`,
  mappings: `;${mappings}`,
});

/** Moves each statement back to its line in the source, for tools that read no source map. */
export function retainLines({ code, mappings }: Output): Output {
  const { decode, encode }: typeof import("@jridgewell/sourcemap-codec") = require("@jridgewell/sourcemap-codec");
  const segmentsByLine = decode(mappings);
  const lines: { text: string; segments: SourceMapSegment[] }[] = [];
  for (const [index, text] of code.split("\n").entries()) {
    const segments = segmentsByLine[index] ?? [];
    const [column, , sourceLine] = segments[0] ?? [];
    const last = lines.at(-1);
    // No token starts where a line goes on with a template's text, and only a few line ends are never significant.
    const isMovable =
      column !== undefined &&
      column <= text.search(/\S/) &&
      !/^\s*[`$]/.test(text) &&
      /(^|[;{}[(,])$/.test(last?.text ?? "");
    while (isMovable && lines.length < (sourceLine ?? 0)) lines.push({ text: "", segments: [] });
    if (last && isMovable && lines.length > (sourceLine ?? lines.length) && !last.text.includes("//")) {
      for (const segment of segments) segment[0] += last.text.length;
      last.segments.push(...segments);
      last.text += text;
    } else lines.push({ text, segments });
  }
  return { code: lines.map(({ text }) => text).join("\n"), mappings: encode(lines.map(({ segments }) => segments)) };
}
