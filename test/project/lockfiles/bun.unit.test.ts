import { expect, test } from "vitest";
import { follow, readLock } from "../../support/locks.ts";

test("bun.lock is read as Node would search its node_modules", () => {
  const lock = readLock("bun.lock", {
    lockfileVersion: 1,
    workspaces: { "": { dependencies: { a: "^1" } }, "p/member": { name: "member" } },
    packages: {
      a: ["a@1.0.0", "", { dependencies: { "@s/b": "1", inside: "1" } }, "sha512-a"],
      "a/@s/b": ["@s/b@1.0.0", "", {}, "sha512-b"],
      "a/inside": ["inside@1.0.0", "", { bundled: true }, "sha512-c"],
      "@s/b": ["@s/b@2.0.0", "", {}, "sha512-d"],
      member: ["member@workspace:p/member"],
      "member/@s/b": ["@s/b@3.0.0", "", {}, "sha512-e"],
      odd: ["odd@odd:x"],
    },
  });
  expect(["@s/b", "a > @s/b", "a > inside", "member", "odd"].map((path) => follow(lock, path))).toEqual([
    "@s/b@2.0.0",
    "@s/b@1.0.0",
    undefined,
    "/app/p/member",
    "unusable",
  ]);
  expect(follow(lock, "@s/b", { from: "/app/p/member" })).toBe("@s/b@3.0.0");
  expect(lock.packages.get("a").integrity).toBe("sha512-a");
});
