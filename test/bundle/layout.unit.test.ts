import { posix } from "node:path";
import { expect, test } from "vitest";
import { random } from "../../scripts/random.mjs";
import { layOut } from "../../src/bundle/layout.ts";

test("in any graph, Node's search finds each dependency, and each package is there once", () => {
  const { below } = random(1);
  const names = ["a", "b", "@s/c", "d"];
  const some = () => names.filter(() => below(2)).map((name) => [name, `${name}@${below(3)}`]);
  for (let round = 0; round < 200; round++) {
    const graph = new Map(names.flatMap((name) => [0, 1, 2].map((version) => [`${name}@${version}`, new Map(some())])));
    const tops = [...some(), ...some()];
    const { places, links } = layOut(tops, (id) => graph.get(id));
    const disk = new Map([...[...places].map(([id, path]) => [path, id]), ...links]);
    const search = (folder, name) =>
      disk.get(posix.join(folder, "node_modules", name)) ??
      (folder === "." ? undefined : search(posix.dirname(folder), name));
    expect(disk.size).toBe(places.size + links.size);
    for (const [, id] of tops) expect(places.has(id)).toBe(true);
    for (const [id, place] of places)
      for (const [name, target] of graph.get(id)) expect(search(place, name)).toBe(target);
  }
});
