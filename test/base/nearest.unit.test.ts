import { expect, test } from "vitest";
import { nearest } from "../../src/base/nearest.ts";

test.each([
  ["lokc", "lock"],
  ["bundel", "bundle"],
  ["Audit", "audit"],
  ["compl", "completions"],
  ["--ot", "--out"],
  ["-offline", "--offline"],
  ["y", undefined],
  ["deploy", undefined],
])("%s is taken for %s", (word, meant) => {
  expect(nearest(word, ["x", "link", "lock", "audit", "bundle", "completions", "--out", "--offline"])).toBe(meant);
});
