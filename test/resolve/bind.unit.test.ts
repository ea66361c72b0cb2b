import { expect, test } from "vitest";
import { random } from "../../scripts/random.mjs";
import { bindPeers } from "../../src/resolve/bind.ts";
import { GraphHasher } from "../../src/resolve/hash.ts";

test("a peer is the copy that its parent depends on, whatever the order of the roots", () => {
  const { below, pick, shuffled } = random(7);
  for (let round = 0; round < 200; round++) {
    const nodes = Array.from({ length: 10 }, (_, index) => ({
      key: `n${index}`,
      name: `p${index % 6}`,
      dependencies: new Map(),
      peers: new Map(),
    }));
    for (const [index, node] of nodes.entries()) {
      for (const target of nodes.slice(index + 1).filter(({ name }) => name !== node.name && below(3) === 0)) {
        if (!node.dependencies.has(target.name) && !node.peers.has(target.name))
          pick([node.dependencies, node.peers]).set(target.name, { target });
      }
    }
    const hashesOfRoots = () => {
      const bound = bindPeers(shuffled(nodes.slice(0, 3)));
      const hasher = new GraphHasher({ label: ({ node }) => node.key, edges: ({ links }) => links });
      const hashes = nodes.slice(0, 3).map((root) => hasher.hash(bound.get(root)));
      for (const { node, links } of hasher.finished) {
        for (const child of [...node.dependencies.keys()].map((alias) => links.get(alias))) {
          for (const name of child.node.peers.keys())
            if (node.dependencies.has(name)) expect(child.links.get(name)).toBe(links.get(name));
        }
      }
      return hashes;
    };
    expect(hashesOfRoots()).toEqual(hashesOfRoots());
  }
});
