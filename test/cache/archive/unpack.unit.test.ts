import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { placeInPackage } from "../../../src/cache/archive/archive-path.ts";
import { unpack } from "../../../src/cache/archive/unpack.ts";
import { temporaryFolder } from "../../support/process.ts";
import { archive } from "../../support/registry.ts";

const tarOf = (...paths) =>
  gunzipSync(archive(["package.json", ...paths].map((path) => ({ path: `package/${path}`, body: "x".repeat(600) }))));
const unpacked = (tar) =>
  unpack({ content: tar, size: tar.length, digests: {} }, temporaryFolder(), "a@1.0.0", () => {});

test("a damaged header costs one entry", () => {
  const tar = tarOf("damaged.js", "after.js");
  tar[3 * 512 + 10] ^= 1;
  const { files, problems } = unpacked(tar);
  expect([[...files.keys()], problems]).toEqual([
    ["package.json", "after.js"],
    [expect.stringMatching("damaged entry")],
  ]);
});

test("a name that the disk cannot hold costs one entry", () => {
  const { files, problems } = unpacked(tarOf("n".repeat(300), "file", "file/below", "after.js"));
  expect([[...files.keys()], problems.length]).toEqual([["package.json", "file", "after.js"], 2]);
});

test("an archive that is cut short, or none at all, is an error", () => {
  for (const tar of [tarOf("cut.js").subarray(0, 4 * 512 + 100), Buffer.alloc(2048, "<html>")])
    expect(() => unpacked(tar)).toThrow("cannot be unpacked");
});

test("letters that Windows forbids are replaced there, as npm does", () => {
  expect(["win32", "linux"].map((platform) => placeInPackage("package/a?b:c", platform))).toEqual([
    "a\uf03fb\uf03ac",
    "a?b:c",
  ]);
});
