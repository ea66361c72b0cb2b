import { expect, test } from "vitest";
import { mayChangeUnseen } from "../../src/base/stamps.ts";

test.each([
  ["a new file on a disk with whole seconds", 5000, 5900, true],
  ["one that FAT has rounded down by two seconds", 4000, 5990, true],
  ["an old file on that disk", 5000, 9000, false],
  ["a new file on a disk with fine times", 5000.25, 5001, false],
])("%s is stamped by its content, or not", (_name, time, now, expected) => {
  expect(mayChangeUnseen({ mtimeMs: time, ctimeMs: time }, now)).toBe(expected);
});
