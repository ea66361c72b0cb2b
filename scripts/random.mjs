/** A seeded generator, so that a failure comes back. */
export function random(seed) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (items) => items[below(items.length)];
  return {
    below,
    pick,
    text: (pieces, most) => Array.from({ length: below(most + 1) }, () => pick(pieces)).join(""),
    shuffled: (items) =>
      items
        .map((item) => [below(1e9), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}
