import { posix } from "node:path";
import { describe, expect, test } from "vitest";
import { random } from "../../scripts/random.mjs";
import { commandsOf } from "../../src/layout/commands.ts";
import { hoistedTree } from "../../src/layout/hoisted.ts";
import { isolatedTree, matcherOf } from "../../src/layout/isolated.ts";
import { lockedTree } from "../../src/layout/locked.ts";

function instance(id, fields) {
  const [name, version] = id.split(/(?<=.)@/);
  return { node: { key: id, name, version, dependencies: new Map(), peers: new Map(), ...fields }, links: new Map() };
}

/** As Node does: the real path of what a name means in a folder. */
function resolveIn(tree, from, name) {
  for (let folder = from || "."; ; folder = posix.dirname(folder)) {
    const path = posix.join(folder, "node_modules", name);
    if (tree.has(path)) return tree.get(path).target ?? path;
    if (folder === ".") return undefined;
  }
}

const ISOLATED = { store: ".pnpm", hoistPattern: ["*"], publicHoistPattern: ["a"] };

describe.each([
  ["hoisted", hoistedTree],
  ["isolated", (importers) => isolatedTree(importers, new Map(), ISOLATED)],
])("in a %s tree", (_name, layOut) => {
  test("of any graph, each importer and package finds its own dependencies", () => {
    const { below, pick } = random(20);
    const names = ["a", "b", "@s/c", "d", "e"];
    for (let round = 0; round < 40; round++) {
      const versions = new Map(names.map((name) => [name, [1, 2, 3].map((major) => instance(`${name}@${major}`))]));
      const some = () => new Map(names.filter(() => below(3) === 0).map((name) => [name, pick(versions.get(name))]));
      const all = [...versions.values()].flat();
      for (const one of all) one.links = some();
      const importers = ["", "apps/web", "apps/web/inner", "lib"].map((path) => ({
        ...{ path, dependencies: some() },
        hoistingLimits: pick([undefined, undefined, "workspaces", "dependencies"]),
      }));
      const tree = layOut(importers);
      const askers = [
        ...importers.map(({ path, dependencies }) => [path, dependencies]),
        ...[...tree].flatMap(([path, { node, target }]) =>
          target ? [] : [[path, all.find((one) => one.node === node).links]],
        ),
      ];
      for (const [path, links] of askers)
        for (const [name, { node }] of links)
          expect(tree.get(resolveIn(tree, path, name))?.node.key, `round ${round}: ${name} from ${path}`).toBe(
            node.key,
          );
    }
  });

  test("a peer is the very copy that its parent has", () => {
    const [old, current, plugin, host] = ["react@17", "react@19", "plugin@1", "host@1"].map((id) => instance(id));
    plugin.node.peers.set("react", undefined);
    plugin.links.set("react", old);
    host.links = new Map([
      ["plugin", plugin],
      ["react", old],
    ]);
    const tree = layOut([
      {
        path: "",
        dependencies: new Map([
          ["host", host],
          ["react", current],
        ]),
      },
    ]);
    const ofHost = resolveIn(tree, "", "host");
    expect(resolveIn(tree, resolveIn(tree, ofHost, "plugin"), "react")).toBe(resolveIn(tree, ofHost, "react"));
  });
});

test.each([
  ["node_modules/a", true],
  ["node_modules/b", false],
  ["../node_modules/a", false],
  ["node_modules/../node_modules/a", false],
])("a lock that puts a at %s is followed: %s", (id, isFollowed) => {
  const a = instance("a@1", { lockfile: "lock", lockedAs: id });
  const lock = { file: "lock", packages: new Map(), pathOf: (path) => path };
  expect(lockedTree(lock, [{ path: "", dependencies: new Map([["a", a]]) }], () => {}) !== undefined).toBe(isFollowed);
});

test.each([
  [["*"], "a @s/b lint-x"],
  [["*lint*", "@s/*"], "@s/b lint-x"],
  [["*", "!@s/*"], "a lint-x"],
  [["!a"], "@s/b lint-x"],
  [[], ""],
])("the patterns %j admit %j", (patterns, expected) =>
  expect(["a", "@s/b", "lint-x"].filter(matcherOf(patterns)).join(" ")).toBe(expected),
);

test("a command goes to a declared package first, and then to its namesake", () => {
  const [a, cc, z] = ["a@1", "cc@1", "z@1"].map((id) => instance(id));
  const tree = new Map([a, cc, z].map(({ node }) => [`node_modules/${node.name}`, { node }]));
  const winner = (dependencies) =>
    commandsOf(tree, [{ path: "", dependencies }], () => [["cc", "cli.js"]]).get("node_modules/.bin/cc");
  expect([winner(new Map()), winner(new Map([["z", z]]))]).toEqual(["node_modules/cc/cli.js", "node_modules/z/cli.js"]);
});
