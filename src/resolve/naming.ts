import { memoized } from "../base/data.ts";
import { GraphHasher, type GraphShape } from "./hash.ts";

/**
 * Names each item that the roots reach by its id. Items that reach equal things share a name; others with the same id
 * get `#2` and so on, in an order that does not depend on how the graph was built.
 */
export function nameItems<Item>(
  roots: Iterable<Item>,
  shape: GraphShape<Item>,
  idOf: (item: Item) => string,
): Map<Item, string> {
  const hasher = new GraphHasher(shape);
  for (const root of roots) hasher.hash(root);
  const variants = new Map<string, Set<string>>();
  for (const item of hasher.finished) memoized(variants, idOf(item), () => new Set()).add(hasher.hash(item));
  return new Map(
    hasher.finished.map((item) => {
      const position = [...(variants.get(idOf(item)) ?? [])].sort().indexOf(hasher.hash(item));
      return [item, position > 0 ? `${idOf(item)}#${position + 1}` : idOf(item)];
    }),
  );
}
