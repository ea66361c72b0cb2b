import { posix, win32 } from "node:path";
import { expect, test } from "vitest";
import { random } from "../../../scripts/random.mjs";
import { placeInPackage } from "../../../src/cache/archive/archive-path.ts";

test("no archive path leads outside its package, on any platform", () => {
  const { pick, text } = random(3);
  let placed = 0;
  for (let round = 0; round < 20_000; round++) {
    const path =
      pick(["package/", "./", ""]) +
      text(["a", "/", "\\", ".", "..", " ", "C:", "../", "\0", ".offhand-entry.json"], 7);
    const place = placeInPackage(path);
    if (place === undefined) continue;
    placed++;
    expect(posix.join("/root", place), path).toMatch(/^\/root\/[^/]/);
    expect(win32.join("C:\\root", place), path).toMatch(/^C:\\root\\[^\\]/);
    expect(place.split("/")[0]).not.toBe(".offhand-entry.json");
  }
  expect(placed).toBeGreaterThan(1000);
});
