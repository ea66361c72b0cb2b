// Graphs that are hard on a resolver, for the tests and the benchmark. `publish` takes an id and package.json fields.

const ranges = (indexes) => Object.fromEntries(indexes.map((index) => [`p${index}`, "^1"]));

export function publishChain(publish, size) {
  for (let index = 0; index < size; index++)
    publish(`p${index}@1.0.0`, { dependencies: ranges(index + 1 < size ? [index + 1] : []) });
}

/**
 * One great cycle in which each package has four dependencies and six peers. One of the peers, `core`,
 * exists in two versions, so that where a package stands decides which it gets.
 */
export function publishTangle(publish, size) {
  for (const version of ["1.0.0", "2.0.0"]) publish(`core@${version}`, {});
  for (let index = 0; index < size; index++) {
    const others = (steps) => steps.map((step) => (index * step + step + 1) % size).filter((other) => other !== index);
    const core = index % 50 === 0 ? { core: index % 100 === 0 ? "1" : "2" } : {};
    const dependencies = { ...ranges([(index + 1) % size, ...others([3, 7, 11])]), ...core };
    publish(`p${index}@1.0.0`, {
      dependencies,
      peerDependencies: { ...ranges(others([13, 17, 19, 23, 29])), core: "*" },
    });
  }
}

/** `p0` depends on all the others. */
export function publishFlat(publish, size) {
  const others = Array.from({ length: size - 1 }, (_, index) => index + 1);
  publish("p0@1.0.0", { dependencies: ranges(others) });
  for (const index of others) publish(`p${index}@1.0.0`, {});
}
