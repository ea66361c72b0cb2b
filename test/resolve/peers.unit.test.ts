import { expect, test } from "vitest";
import { resolveGraph } from "../support/graphs.ts";

const CORES = { "core@1.0.0": {}, "core@1.1.0": {}, "core@2.0.0": {} };
const plugin = (range, more) => ({ peerDependencies: { core: range }, ...more });
const OPTIONAL = { peerDependenciesMeta: { core: { optional: true } } };

test.each([
  ["the script's copy, even one that does not fit", { "a@1.0.0": plugin("^2") }, ["core@1.0.0"], ["core@1.0.0"]],
  [
    "a copy that is in the graph",
    { "a@1.0.0": plugin("*"), "b@1.0.0": { dependencies: { core: "1.0.0" } } },
    [],
    ["core@1.0.0", "core@1.0.0"],
  ],
  [
    "one new copy where ranges overlap",
    { "a@1.0.0": plugin("*"), "b@1.0.0": plugin("^1") },
    [],
    ["core@1.1.0", "core@1.1.0"],
  ],
  [
    "a new copy each where they do not",
    { "a@1.0.0": plugin("^2"), "b@1.0.0": plugin("^1") },
    [],
    ["core@2.0.0", "core@1.1.0"],
  ],
  ["absent where it is optional", { "a@1.0.0": plugin("*", OPTIONAL) }, [], [undefined]],
  [
    "what another brought, where it is optional",
    { "a@1.0.0": plugin("*", OPTIONAL), "b@1.0.0": plugin("^1") },
    [],
    ["core@1.1.0", "core@1.1.0"],
  ],
])("a peer is %s, in any order of imports", async (_what, askers, more, expected) => {
  const imports = [...Object.keys(askers), ...more];
  for (const ordered of [imports, imports.toReversed()]) {
    const { at } = await resolveGraph({ ...CORES, ...askers }, ordered);
    expect(Object.keys(askers).map((id) => at(`${id[0]} > core`))).toEqual(expected);
  }
});

test("a required peer that cannot be had fails its asker, unless peers are switched off", async () => {
  const published = { ...CORES, "a@1.0.0": plugin("^9") };
  expect((await resolveGraph(published, ["a@1"])).at("a")).toBe("no core@^9 (needed by a@1.0.0)");
  expect((await resolveGraph(published, ["a@1"], { installsPeers: false })).at("a")).toBe("a@1.0.0");
});
