import { expect, test } from "vitest";
import { follow, readLock } from "../../support/locks.ts";

const LOCKS = {
  "5.4": `
specifiers: {a: ^1, alias: "npm:@s/b@1", member: "workspace:*"}
dependencies: {a: 1.0.0_@s+b@1.0.0-rc.1, alias: /@s/b/1.0.0-rc.1, member: "link:p/member"}
packages:
  /a/1.0.0_@s+b@1.0.0-rc.1:
    resolution: {integrity: sha512-a}
    peerDependencies: {"@s/b": "*"}
    dependencies: {"@s/b": 1.0.0-rc.1, c_d: registry.example/c_d/2.0.0}
  /@s/b/1.0.0-rc.1: {resolution: {integrity: sha512-b}}
  registry.example/c_d/2.0.0: {resolution: {integrity: sha512-c}}`,
  "6.0": `
dependencies:
  a: {specifier: ^1, version: 1.0.0(@s/b@1.0.0-rc.1)}
  alias: {specifier: "npm:@s/b@1", version: /@s/b@1.0.0-rc.1}
  member: {specifier: "workspace:*", version: "link:p/member"}
packages:
  /a@1.0.0(@s/b@1.0.0-rc.1):
    resolution: {integrity: sha512-a}
    peerDependencies: {"@s/b": "*"}
    dependencies: {"@s/b": 1.0.0-rc.1, c_d: 2.0.0}
  /@s/b@1.0.0-rc.1: {resolution: {integrity: sha512-b}}
  /c_d@2.0.0: {resolution: {integrity: sha512-c}}`,
  "9.0": `
importers:
  .:
    dependencies:
      a: {specifier: ^1, version: 1.0.0(@s/b@1.0.0-rc.1)}
      alias: {specifier: "npm:@s/b@1", version: "@s/b@1.0.0-rc.1"}
      member: {specifier: "workspace:*", version: "link:p/member"}
      node: {specifier: "runtime:24.4.0", version: "runtime:24.4.0"}
packages:
  a@1.0.0: {resolution: {integrity: sha512-a}, peerDependencies: {"@s/b": "*"}}
  "@s/b@1.0.0-rc.1": {resolution: {integrity: sha512-b}}
  c_d@2.0.0: {resolution: {integrity: sha512-c}}
  node@runtime:24.4.0: {resolution: {type: variations, variants: []}, version: 24.4.0}
snapshots:
  a@1.0.0(@s/b@1.0.0-rc.1): {dependencies: {"@s/b": 1.0.0-rc.1, c_d: 2.0.0}}
  "@s/b@1.0.0-rc.1": {}
  c_d@2.0.0: {}
  node@runtime:24.4.0: {}`,
};
const read = (version) => readLock("pnpm-lock.yaml", `lockfileVersion: '${version}'${LOCKS[version] ?? ""}`);

test.each(Object.keys(LOCKS))("version %s gives dependencies, peers, aliases and links", (version) => {
  const lock = read(version);
  expect(["a", "a > @s/b", "a > c_d", "alias", "member"].map((path) => follow(lock, path))).toEqual([
    "a@1.0.0",
    "@s/b@1.0.0-rc.1",
    "c_d@2.0.0",
    "@s/b@1.0.0-rc.1",
    "/app/p/member",
  ]);
  const { spec, target } = lock.importers.get("/app")("a");
  const { dependencies, peers, integrity } = lock.packages.get(target);
  expect([spec, integrity, [...dependencies.keys()], Object.keys(peers)]).toEqual([
    "^1",
    "sha512-a",
    ["c_d"],
    ["@s/b"],
  ]);
});

test("a runtime is an entry that cannot be installed", () => {
  expect(follow(read("9.0"), "node")).toBe("unusable");
});

test("an unknown version is an error", () => {
  expect(() => read("4")).toThrow("/app/pnpm-lock.yaml:1");
});
