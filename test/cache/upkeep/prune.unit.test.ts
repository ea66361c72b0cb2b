import { utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Cache } from "../../../src/cache/cache.ts";
import { filesBelow } from "../../../src/cache/files.ts";
import { hold } from "../../../src/cache/leases.ts";
import { sweepCache } from "../../../src/cache/upkeep/prune.ts";
import { temporaryFolder, writeFiles } from "../../support/process.ts";

const DAY = 86_400_000;

test("a sweep, once a day, takes what is old or too much, but no package and nothing in use", () => {
  const cache = new Cache(temporaryFolder());
  const ages = {
    ".plans-v1/new": 0,
    ".plans-v1/older": 5,
    ".compiled-v1/old": 40,
    ".scripts-v1/old/eval.ts": 40,
    ".scripts-v1/running/eval.ts": 40,
    ".notes-v1/old": 40,
    "a@1.0.0/index.js": 40,
  };
  for (const [file, days] of Object.entries(ages)) {
    writeFiles(cache.root, { [file]: "x".repeat(1000) });
    const then = new Date(Date.now() - days * DAY);
    for (const path of [file, `${file}/..`]) utimesSync(join(cache.root, path), then, then);
  }
  hold(cache.root, [join(cache.root, ".scripts-v1/running")]);
  const gone = () => Object.keys(ages).filter((file) => !filesBelow(cache.root).includes(file));

  for (const hours of [0, 20]) sweepCache(cache, Date.now() + hours * 3_600_000);
  expect(gone()).toEqual([]);
  sweepCache(cache, Date.now() + 2 * DAY);
  expect(gone()).toEqual([".compiled-v1/old", ".scripts-v1/old/eval.ts"]);
  sweepCache(cache, Date.now() + 4 * DAY, 1500);
  expect(gone()).toEqual([".plans-v1/older", ".compiled-v1/old", ".scripts-v1/old/eval.ts"]);
});
