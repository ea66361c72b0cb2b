import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { prepareExecutables } from "../../../src/cache/packages/executables.ts";
import { bundledIn, linkBins } from "../../../src/cache/views/bins.ts";
import { temporaryFolder, writeFiles } from "../../support/process.ts";

test("a .bin folder gets every form of command, and the first package that has a name wins", async () => {
  const root = temporaryFolder();
  writeFiles(root, {
    "a/package.json": { name: "@scope/a", bin: "./cli.js" },
    "a/cli.js": "",
    "b/package.json": { bin: { a: "x.js", b: "x.js", gone: "gone.js", out: "../a/cli.js" } },
    "b/x.js": "",
    "c/package.json": { directories: { bin: "./tools" } },
    "c/tools/c": "",
    "c/tools/.hidden": "",
  });
  const bin = join(root, ".bin");
  const packages = ["a", "b", "c", "missing"].map((name) => join(root, name));
  expect(await linkBins(bin, packages)).toEqual(["a", "b", "c"]);
  expect(readdirSync(bin).map((name) => readlinkSync(join(bin, name)))).toEqual([
    "../a/cli.js",
    "../b/x.js",
    "../c/tools/c",
  ]);
  expect(await linkBins(bin, packages)).toEqual([]);
});

test("commands, bundled ones too, get their run bit and lose the carriage return of their first line", () => {
  const root = temporaryFolder();
  const bundled = "node_modules/@s/tool/cli.js";
  const text = "#!/usr/bin/env node\r\nrun()\r\n";
  writeFiles(root, { "cli.js": text, "node_modules/@s/tool/package.json": { bin: { t: "cli.js" } }, [bundled]: text });
  expect(bundledIn(root)).toEqual([join(root, "node_modules/@s/tool")]);
  const files = new Map(["cli.js", bundled].map((file) => [file, "before"]));
  prepareExecutables(root, { name: "own", bin: "cli.js" }, files);
  for (const [file, hash] of files) {
    expect(readFileSync(join(root, file), "utf8")).toBe("#!/usr/bin/env node\nrun()\r\n");
    expect(statSync(join(root, file)).mode & 0o111).toBe(0o111);
    expect(hash).not.toBe("before");
  }
});
