// Edits the dependencies of a package block. jsonc-parser's own `modify` would reformat lines and drop comments.
import type { Node } from "jsonc-parser";
import { findBlock } from "../project/script-blocks.ts";
import { newlineOf } from "./text.ts";

/** The script with all but the block's JSON blanked out, so that offsets in the two agree. */
function jsonIn(text: string, file: string): string | undefined {
  const block = findBlock(text, "package", file);
  if (!block) return undefined;
  const blank = (part: string): string => part.replace(/./g, " ");
  const content = text
    .slice(block.start, block.end)
    .replace(/^.*|.*$/g, blank)
    .replace(/^[^/\r\n]*\/\//gm, blank)
    .replace(/[\p{Zs}\u200b-\u200d\u2060\ufeff\ufffd]/gu, " ");
  return " ".repeat(block.start) + content;
}

function parse(json: string): { root: Node; code: string } {
  const jsonc: typeof import("jsonc-parser") = require("jsonc-parser");
  const code = json.replace(/"(?:\\.|[^"\\])*"|\/\/.*|\/\*[\s\S]*?\*\//g, (token) =>
    token.startsWith('"') ? token : token.replace(/./g, " "),
  );
  return { root: jsonc.parseTree(code, [], { allowTrailingComma: true }) as Node, code };
}

const endOf = ({ offset, length }: Node): number => offset + length;
const keyOf = (property: Node): string => property.children?.[0]?.value;
/** Of two with one name, JSON takes the last. */
const propertyOf = (object: Node | undefined, key: string): Node | undefined =>
  object?.children?.findLast((property) => keyOf(property) === key);
const splice = (text: string, start: number, end: number, part = ""): string =>
  text.slice(0, start) + part + text.slice(end);
const lineStart = (text: string, offset: number): number => text.lastIndexOf("\n", offset) + 1;
const lineEnd = (text: string, offset: number): number => offset + text.slice(offset).search(/[\r\n]|$/);

function commaAfter(code: string, node: Node): number | undefined {
  const gap = /^\s*,/.exec(code.slice(endOf(node)))?.[0];
  return gap ? endOf(node) + gap.length - 1 : undefined;
}

/** After the last property that sorts before it, on a line of its own if its neighbour has one. */
function insert(text: string, code: string, object: Node, key: string, value: string): string {
  const entry = `${JSON.stringify(key)}: ${value}`;
  const properties = object.children ?? [];
  const before = properties.findLast((property) => keyOf(property) < key);
  const neighbour = before ?? properties[0];
  const inside = object.offset + 1;
  if (!neighbour) return splice(text, inside, inside, ` ${entry}${/\s/.test(text[inside] ?? "") ? "" : " "}`);
  const start = lineStart(text, neighbour.offset);
  const newLine = newlineOf(text) + /^[^/]*\/\/\s*/.exec(text.slice(start, neighbour.offset))?.[0];
  const comma = before && commaAfter(code, before);
  const after = before ? (comma ?? endOf(before) - 1) + 1 : inside;
  const isLast = before !== undefined && comma === undefined;
  // At the line's end, the entry does not come between its neighbour and that one's comment.
  const rest = text.slice(after, lineEnd(text, after));
  const isRestFree = code.slice(after, after + rest.length).trim() === "" && !/\/\*(?!.*\*\/)/.test(rest);
  const isOnOwnLine = code.slice(start, neighbour.offset).trim() === "" && isRestFree;
  const at = isOnOwnLine ? after + rest.length : after;
  const gap = isOnOwnLine ? newLine : before || text[inside] === " " ? " " : "";
  const added = splice(text, at, at, `${gap}${entry}${isLast ? "" : gap ? "," : ", "}`);
  return isLast ? splice(added, after, after, ",") : added;
}

/** Below the shebang. */
function withEmptyBlock(text: string): string {
  const newline = newlineOf(text);
  const head = /^(#!.*(\r?\n|$))?/.exec(text)?.[0] ?? "";
  const block = ["/// package", "{}", "///"].map((line) => `// ${line}${newline}`).join("");
  return splice(text, head.length, head.length, (/^$|\n$/.test(head) ? "" : newline) + block);
}

/** The block must be valid, if there is one. */
export function withDependency(text: string, name: string, spec: string, file: string): string {
  const json = jsonIn(text, file);
  if (json === undefined) return withDependency(withEmptyBlock(text), name, spec, file);
  const { root, code } = parse(json);
  const value = JSON.stringify(spec);
  const alone = `{ ${JSON.stringify(name)}: ${value} }`;
  const dependencies = propertyOf(root, "dependencies")?.children?.[1];
  if (!dependencies) return insert(text, code, root, "dependencies", alone);
  if (dependencies.type !== "object") return splice(text, dependencies.offset, endOf(dependencies), alone);
  const old = propertyOf(dependencies, name)?.children?.[1];
  return old ? splice(text, old.offset, endOf(old), value) : insert(text, code, dependencies, name, value);
}

export function withoutDependency(text: string, name: string, file: string): string {
  const json = jsonIn(text, file);
  if (json === undefined) return text;
  const { root, code } = parse(json);
  const dependencies = propertyOf(root, "dependencies")?.children?.[1];
  const property = propertyOf(dependencies, name);
  if (!dependencies?.children || !property) return text;
  const previous = dependencies.children[dependencies.children.indexOf(property) - 1];
  const ownComma = commaAfter(code, property);
  const comma = ownComma ?? (previous && commaAfter(code, previous));
  // First the comma, which may be on another line.
  const rest = comma === undefined ? text : splice(text, comma, comma + 1);
  const shift = comma !== undefined && comma < property.offset ? 1 : 0;
  const [start, end] = [property.offset - shift, endOf(property) - shift];
  const [first, last] = [lineStart(rest, start), lineEnd(rest, end)];
  const isAlone = /^[^/]*\/\/\s*$/.test(rest.slice(first, start)) && rest.slice(end, last).trim() === "";
  if (isAlone) return withoutDependency(splice(rest, first, rest.indexOf("\n", last) + 1), name, file);
  const spaces = rest[start - 1] === " " ? [start - 1, end] : [start, rest[end] === " " ? end + 1 : end];
  return withoutDependency(splice(rest, spaces[0] ?? start, spaces[1] ?? end), name, file);
}
