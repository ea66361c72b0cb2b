import { expect, test } from "vitest";
import { follow, readLock } from "../../support/locks.ts";

const read = (packages, lockfileVersion = 3) => readLock("package-lock.json", { lockfileVersion, packages });
const at = (version, more) => ({ version, integrity: "sha512-x", ...more });

test.each([2, 3, 4])("version %i is read as Node would search its node_modules", (version) => {
  const lock = read(
    {
      "": { dependencies: { a: "^1" } },
      "node_modules/a": at("1.0.0", { dependencies: { b: "1", c: "1" }, peerDependencies: { member: "*" } }),
      "node_modules/a/node_modules/b": at("1.0.0", { os: ["aix"] }),
      "node_modules/b": at("2.0.0"),
      "node_modules/c": at("1.0.0", { name: "@s/real" }),
      "node_modules/member": { link: true, resolved: "p/member" },
      "p/member": { dependencies: { b: "3" } },
      "p/member/node_modules/b": at("3.0.0"),
    },
    version,
  );
  expect(["b", "a > b", "a > c", "a > member"].map((path) => follow(lock, path))).toEqual([
    "b@2.0.0",
    "b@1.0.0",
    "@s/real@1.0.0",
    "/app/p/member",
  ]);
  expect(follow(lock, "b", { from: "/app/p/member" })).toBe("b@3.0.0");
  expect(lock.packages.get("node_modules/a/node_modules/b").platform).toEqual({ os: ["aix"] });
});

test("version 1 has nested entries and aliases", () => {
  const lock = readLock("package-lock.json", {
    lockfileVersion: 1,
    dependencies: { a: at("1.0.0", { requires: { b: "npm:real@1" }, dependencies: { b: at("npm:real@1.2.0") } }) },
  });
  expect(follow(lock, "a > b")).toBe("real@1.2.0");
});

test("what the project bundles is locked, and what a package bundles comes in its tarball", () => {
  const bundled = (more) => at("1.0.0", { inBundle: true, ...more });
  const lock = read({
    "node_modules/a": bundled({ dependencies: { b: "1", c: "1", d: "1" }, bundleDependencies: ["d"] }),
    "node_modules/b": bundled(),
    "node_modules/a/node_modules/c": bundled(),
    "node_modules/a/node_modules/d": bundled(),
    "node_modules/e": at("1.0.0", { dependencies: { f: "1" } }),
    "node_modules/e/node_modules/f": bundled(),
  });
  expect(["a", "a > b", "a > c", "a > d", "e > f"].map((path) => follow(lock, path))).toEqual([
    "a@1.0.0",
    "b@1.0.0",
    "c@1.0.0",
    undefined,
    undefined,
  ]);
});

test("a folder inside a tarball is no entry, and its dependencies become the package's", () => {
  const lock = read({
    "node_modules/kit": at("1.0.0", { dependencies: { inner: "file:vendor/inner" } }),
    "node_modules/inner": { link: true, resolved: "node_modules/kit/vendor/inner" },
    "node_modules/kit/vendor/inner": { dependencies: { leaf: "1" } },
    "node_modules/leaf": at("1.0.0"),
  });
  expect(follow(lock, "kit > leaf")).toBe("leaf@1.0.0");
  expect([...lock.packages.values()].filter(({ failure }) => failure)).toEqual([]);
});

test("an entry that cannot be installed spoils only itself, and names its line", () => {
  const lock = read({
    "node_modules/a": at("1.0.0"),
    "node_modules/inert": { optional: true },
    "node_modules/odd": at("1.0.0", { resolved: "ipfs://x/y" }),
    "node_modules/up": at("1.0.0", { name: "../up" }),
  });
  expect(["a", "inert", "odd", "up"].map((name) => follow(lock, name))).toEqual([
    "a@1.0.0",
    ...Array(3).fill("unusable"),
  ]);
  expect(lock.packages.get("node_modules/inert").failure.message).toMatch(
    '/app/package-lock.json:8: offhand cannot install the entry "node_modules/inert"',
  );
});

test("an empty file and an unknown version are errors", () => {
  expect(() => readLock("package-lock.json", "")).toThrow("it is empty");
  expect(() => read({}, 5)).toThrow("cannot read lockfile version 5");
});
