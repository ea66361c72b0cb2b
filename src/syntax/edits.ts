// Changes to a parsed text.
import type { Node } from "oxc-parser";
import type { Tree } from "./tree.ts";

export type Edit = [place: Node | { type?: undefined; start: number; end: number }, text: string];

/** Insertions sort first. */
const lengthOf = ({ start, end }: Edit[0]): number => end - start || Number.POSITIVE_INFINITY;

/** An edit that lies within another is dropped. One of no length is an insertion. */
export function edited(tree: Tree, edits: Edit[]): string {
  if (edits.length === 0) return tree.text;
  const { MagicString }: typeof import("magic-string") = require("magic-string");
  const text = new MagicString(tree.text);
  let reached = 0;
  for (const [place, replacement] of edits.toSorted(
    ([a], [b]) => a.start - b.start || lengthOf(b) - lengthOf(a) || 0,
  )) {
    const { start, end } = place;
    if (start < reached) continue;
    reached = end;
    const parent = place.type && tree.parentOf(place);
    const key = parent?.type === "Property" && parent.shorthand ? `${tree.text.slice(start, end)}: ` : "";
    if (start === end) text.appendLeft(start, replacement);
    else text.update(start, end, key + replacement);
  }
  return text.toString();
}
