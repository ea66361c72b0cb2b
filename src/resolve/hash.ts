import { shortHash } from "../base/hash/short-hash.ts";
import { compareText } from "../base/text.ts";

export interface GraphShape<Item> {
  label(item: Item): string;
  edges(item: Item): Iterable<[string, Item]>;
}

interface Visit<Item> {
  item: Item;
  edges: [string, Item][];
  next: number;
  index: number;
  lowest: number;
}

/**
 * Hashes an item together with all that it reaches. A cycle is hashed as one unit (Tarjan's strongly connected
 * components), so the result does not depend on where a walk began. It has no recursion, so depth is no limit.
 */
export class GraphHasher<Item> {
  readonly #shape: GraphShape<Item>;
  readonly #hashes = new Map<Item, string>();
  /** Dependencies before their dependents. */
  readonly finished: Item[] = [];

  constructor(shape: GraphShape<Item>) {
    this.#shape = shape;
  }

  hash(start: Item): string {
    const visits = new Map<Item, Visit<Item>>();
    const path: Visit<Item>[] = [];
    const open: Visit<Item>[] = [];
    const enter = (item: Item): void => {
      const edges = [...this.#shape.edges(item)].sort(([a], [b]) => compareText(a, b));
      const visit = { item, edges, next: 0, index: visits.size, lowest: visits.size };
      visits.set(item, visit);
      path.push(visit);
      open.push(visit);
    };
    if (!this.#hashes.has(start)) enter(start);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const edge = visit.edges[visit.next++];
      if (edge) {
        if (this.#hashes.has(edge[1])) continue;
        const seen = visits.get(edge[1]);
        if (seen) visit.lowest = Math.min(visit.lowest, seen.index);
        else enter(edge[1]);
        continue;
      }
      path.pop();
      const parent = path.at(-1);
      if (parent) parent.lowest = Math.min(parent.lowest, visit.lowest);
      if (visit.lowest === visit.index) this.#finish(open.splice(open.lastIndexOf(visit)).reverse());
    }
    return this.#hashes.get(start) as string;
  }

  #finish(members: Visit<Item>[]): void {
    const recolour = (colours: Map<Item, string>): Map<Item, string> =>
      new Map(
        members.map(({ item, edges }) => {
          const targets = edges.map(([name, target]) => [name, this.#hashes.get(target) ?? colours.get(target)]);
          return [item, shortHash(JSON.stringify([colours.get(item), targets]))];
        }),
      );
    const count = (colours: Map<Item, string>): number => new Set(colours.values()).size;
    // Members with the same label are told apart by their neighbours, round by round, until nothing more splits.
    let before = new Map(members.map(({ item }) => [item, this.#shape.label(item)]));
    let colours = recolour(before);
    while (count(colours) > count(before)) [before, colours] = [colours, recolour(colours)];
    const whole = members.length > 1 ? shortHash([...new Set(colours.values())].sort().join()) : undefined;
    for (const [item, colour] of colours) {
      this.#hashes.set(item, whole ? shortHash(whole + colour) : colour);
      this.finished.push(item);
    }
  }
}
