import { expect, test } from "vitest";
import { readExtensions } from "../../src/project/extensions.ts";
import { readOverrides } from "../../src/project/overrides.ts";
import { resolveGraph } from "../support/graphs.ts";
import { readLock } from "../support/locks.ts";

const LEAVES = { "b@1.0.0": {}, "b@1.1.0": {}, "b@2.0.0": {} };
const npmLock = (packages) =>
  readLock("package-lock.json", {
    lockfileVersion: 3,
    packages: Object.fromEntries(Object.entries(packages).map(([name, entry]) => [`node_modules/${name}`, entry])),
  });
const extensionsIn = (holders, manager) =>
  readExtensions({ packageJson: {}, pnpmWorkspace: {}, yarnSettings: [], ...holders }, manager);

test("a dependency is the script's copy where that fits, else the newest, and a cycle closes", async () => {
  const published = { ...LEAVES, "a@1.0.0": { dependencies: { b: "^1", c: "npm:b@*", a: "1" } } };
  const alone = await resolveGraph(published, ["a@1"]);
  expect(["a > b", "a > c", "a > a > a"].map(alone.at)).toEqual(["b@1.1.0", "b@2.0.0", "a@1.0.0"]);
  expect((await resolveGraph(published, ["a@1", "b@1.0.0"])).at("a > b")).toBe("b@1.0.0");
});

test("a failure climbs until an optional edge cuts it", async () => {
  const { at, told } = await resolveGraph(
    { "a@1.0.0": { optionalDependencies: { b: "1" } }, "b@1.0.0": { dependencies: { gone: "1" } } },
    ["a@1", "b@1"],
  );
  expect([at("a"), at("a > b"), at("b"), told]).toEqual([
    "a@1.0.0",
    undefined,
    "no gone@1 (needed by b@1.0.0)",
    ["skipped b"],
  ]);
});

test("a nested override applies only below its parent", async () => {
  const needsB = { dependencies: { b: "1" } };
  const overrides = readOverrides({ fields: { overrides: { a: { b: "2" } } } });
  const { at } = await resolveGraph({ ...LEAVES, "a@1.0.0": needsB, "c@1.0.0": needsB }, ["a@1", "c@1"], { overrides });
  expect([at("a > b"), at("c > b")]).toEqual(["b@2.0.0", "b@1.1.0"]);
});

test("a lock's entry that cannot be installed fails only what needs it", async () => {
  const lock = npmLock({
    a: { version: "1.0.0", optionalDependencies: { b: "1" } },
    c: { version: "1.0.0", dependencies: { b: "1" } },
    b: { version: "one" },
  });
  const published = { ...LEAVES, "a@1.0.0": {}, "c@1.0.0": {} };
  const { at, told } = await resolveGraph(published, ["node_modules/a", "node_modules/c"], { lock });
  expect([at("a"), told]).toEqual(["a@1.0.0", ["skipped b"]]);
  expect(at("c")).toMatch(/cannot install the entry "node_modules\/b".*needed by c@1.0.0/);
});

test("a lock's edge beats a member of the workspace, which fills what Yarn 1 leaves out", async () => {
  const members = { b: { folder: "/app/b", version: "1.5.0" } };
  const published = { ...LEAVES, "a@1.0.0": {} };
  const text = 'a@1:\n  version "1.0.0"\n  dependencies:\n    b "^1"\n';
  const pinned = await resolveGraph(published, ["a@1"], {
    members,
    lock: readLock("yarn.lock", `${text}\nb@^1:\n  version "1.0.0"\n`),
  });
  const open = await resolveGraph(published, ["a@1"], { members, lock: readLock("yarn.lock", text) });
  expect([pinned.at("a > b"), open.at("a > b"), open.told]).toEqual(["b@1.0.0", "/app/b", []]);
});

test("extensions add what a package lacks, for the versions that they select", async () => {
  const packageExtensions = {
    "a@1": { dependencies: { b: "1.0.0", own: "npm:b@1" }, peerDependencies: { c: "1" } },
    "c@2": { dependencies: { b: "1" } },
  };
  const published = { ...LEAVES, "a@1.0.0": { dependencies: { own: "npm:b@2" } }, "c@1.0.0": {} };
  const { at } = await resolveGraph(published, ["a@1"], {
    extensions: extensionsIn({ pnpmWorkspace: { packageExtensions } }),
  });
  expect(["a > b", "a > own", "a > c", "a > c > b"].map(at)).toEqual(["b@1.0.0", "b@2.0.0", "c@1.0.0", undefined]);
  expect(extensionsIn({ pnpmWorkspace: { packageExtensions } }, "npm")).toEqual([]);
});

test("an extension gets the version that Berry locked for its descriptor", async () => {
  const entry = (name, spec, version) =>
    `"${name}@npm:${spec}":\n  version: ${version}\n  resolution: "${name}@npm:${version}"\n`;
  const lock = readLock(
    "yarn.lock",
    `__metadata:\n  version: 8\n${entry("a", "1", "1.0.0")}${entry("b", "^1", "1.0.0")}${entry("b", "1.1.0", "1.1.0")}`,
  );
  const extensions = extensionsIn({ yarnSettings: [{ packageExtensions: { "a@*": { dependencies: { b: "^1" } } } }] });
  const { at, told } = await resolveGraph({ ...LEAVES, "a@1.0.0": {} }, ["a@npm:1"], { lock, extensions });
  expect([at("a > b"), told]).toEqual(["b@1.0.0", []]);
});

test("a peer that only the lock records is bound", async () => {
  const lock = npmLock({ a: { version: "1.0.0", peerDependencies: { b: "*" } }, b: { version: "1.0.0" } });
  expect((await resolveGraph({ ...LEAVES, "a@1.0.0": {} }, ["node_modules/a"], { lock })).at("a > b")).toBe("b@1.0.0");
});
