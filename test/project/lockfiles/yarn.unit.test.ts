import { expect, test } from "vitest";
import { follow, readLock } from "../../support/locks.ts";

const CLASSIC = `# yarn lockfile v1

a@^1, a@^1.1:
  version "1.2.0"
  resolved "http://127.0.0.1/a.tgz#${"ab".repeat(20)}"
  dependencies:
    b "npm:@s/real@2"

"b@npm:@s/real@2":
  version "2.0.0"

"odd@odd:x":
  version "1.0.0"
`;
const BERRY = `__metadata:
  version: 8

"a@npm:^1, a@npm:^1.1":
  version: 1.2.0
  resolution: "a@npm:1.2.0"
  dependencies:
    b: "npm:@s/real@2"
  conditions: os=linux & cpu=x64

"a@patch:a@npm%3A^1#optional!builtin<compat/a>":
  version: 1.2.0
  resolution: "a@patch:a@npm%3A1.2.0#optional!builtin<compat/a>::version=1.2.0"

"b@npm:@s/real@2":
  version: 2.0.0
  resolution: "@s/real@npm:2.0.0"

"odd@odd:x":
  version: 1.0.0
  resolution: "odd@exec:./make.js"
`;

test.each([
  ["Yarn 1", CLASSIC],
  ["Berry", BERRY],
])("%s files each entry under its descriptors", (_name, text) => {
  const lock = readLock("yarn.lock", text);
  expect(["^1", "^1.1", "^2"].map((spec) => follow(lock, "a", { spec }))).toEqual(["a@1.2.0", "a@1.2.0", undefined]);
  expect(follow(lock, "a > b", { spec: "^1" })).toBe("@s/real@2.0.0");
  expect(follow(lock, "odd", { spec: "odd:x" })).toBe("unusable");
});

test("Yarn 1's shasum is an integrity, and Berry's conditions are a platform", () => {
  const [classic, berry] = [CLASSIC, BERRY].map((text) => [...readLock("yarn.lock", text).packages.values()][0]);
  expect(classic.integrity).toBe(`sha1-${Buffer.alloc(20, 0xab).toString("base64")}`);
  expect(berry.platform).toMatchObject({ os: ["linux"], cpu: ["x64"] });
});

test("an empty yarn.lock locks nothing", () => {
  expect(readLock("yarn.lock", "").packages.size).toBe(0);
});
