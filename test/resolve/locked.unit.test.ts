import { expect, test } from "vitest";
import { pickLockedRoot } from "../../src/resolve/locked.ts";
import { readLock } from "../support/locks.ts";

/** From each package to its dependencies, each `name@major`. */
function yarnLock(graph) {
  const ids = new Set([...Object.keys(graph), ...Object.values(graph).flat()]);
  const entries = [...ids].map((id) => {
    const edges = (graph[id] ?? []).map((edge) => `    ${edge.replace("@", ' "')}"\n`).join("");
    return `${id}:\n  version "${id.split("@")[1]}.0.0"\n${edges && `  dependencies:\n${edges}`}`;
  });
  return readLock("yarn.lock", entries.join("\n"));
}

test.each([
  ["that nothing needs", { "a@1": ["x@2"], "b@1": ["x@2"], "x@1": [] }, "1.0.0"],
  ["with the most dependents", { "a@1": ["x@1"], "b@1": ["x@1"], "c@1": ["x@2"] }, "1.0.0"],
  ["nearest to the top", { "a@1": ["b@1"], "b@1": ["x@1"], "c@1": ["x@2"], "d@1": ["e@1"], "e@1": ["x@3"] }, "2.0.0"],
])("an undeclared name gets the locked version %s", (_which, graph, version) => {
  expect(pickLockedRoot(yarnLock(graph), "x").version).toBe(version);
});
