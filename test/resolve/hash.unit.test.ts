import { expect, test } from "vitest";
import { random } from "../../scripts/random.mjs";
import { GraphHasher } from "../../src/resolve/hash.ts";

test("a graph's hashes do not depend on the order of the walk, and cover all that is reached", () => {
  const { below, shuffled } = random(6);
  for (let round = 0; round < 300; round++) {
    const items = Array.from({ length: 2 + below(10) }, (_, index) => index);
    const labels = items.map(() => `label${below(3)}`);
    const edges = items.map(() =>
      Array.from({ length: below(4) }, (_, index) => [`edge${index}`, below(items.length)]),
    );
    const hashes = () => {
      const hasher = new GraphHasher({ label: (item) => labels[item], edges: (item) => shuffled(edges[item]) });
      for (const item of shuffled(items)) hasher.hash(item);
      return items.map((item) => hasher.hash(item));
    };
    const before = hashes();
    expect(hashes()).toEqual(before);
    labels[0] = "changed";
    const after = hashes();
    for (const item of items) {
      const reached = new Set([item]);
      for (const from of reached) for (const [, target] of edges[from]) reached.add(target);
      expect(after[item] !== before[item]).toBe(reached.has(0));
    }
  }
});
