// No command damages a file of the user's, or does nothing in silence.
import { appendFileSync, lstatSync, renameSync, symlinkSync, truncateSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

const BUNDLE = "bundle s.mjs --out out.mjs";
const NOTE = "out.mjs.files/offhand-bundle.txt";

const succeeds = async (running) => expect(await running).toMatchObject({ code: 0 });

test.each(["with its list", "of the first format"])(
  "a bundle's folder %s is replaced only while it has nothing else",
  async (format) => {
    const box = await sandbox();
    box.publish("reader@1.0.0", {
      files: { "d.txt": "", "index.js": 'exports.id = require("fs").readFileSync(__dirname + "/d.txt")' },
    });
    box.write({ "s.mjs": printing("reader"), "old.db": "work" });
    utimesSync(box.path("old.db"), 1e9, 1e9);
    const bundle = async () => {
      await succeeds(box.offhand(BUNDLE));
      if (format !== "with its list") box.write({ [NOTE]: box.read(NOTE).split("\n")[0] });
      // Past the tick of the disk's clock.
      await new Promise((resolve) => setTimeout(resolve, 30));
    };
    await bundle();
    for (const place of ["old.db", "node_modules/reader/old.db"]) {
      await bundle();
      renameSync(box.path("old.db"), box.path(`out.mjs.files/${place}`));
      await expectFailure(box.offhand(BUNDLE), `${place} in it`);
      renameSync(box.path(`out.mjs.files/${place}`), box.path("old.db"));
    }
    appendFileSync(box.path("out.mjs.files/node_modules/reader/d.txt"), "saved");
    await expectFailure(box.offhand(BUNDLE), "d.txt in it");
  },
);

test("--out writes through a link, and refuses what is no regular file", async () => {
  const box = await sandbox();
  box.write({ "s.mjs": 'console.log("bundled")', "dist/.keep": "" });
  symlinkSync("dist/tool.mjs", box.path("out.mjs"));
  await succeeds(box.offhand(BUNDLE));
  await expectOutput(box.spawn("node", ["dist/tool.mjs"]), "bundled");
  await box.spawn("mkfifo", ["pipe"]);
  await expectFailure(box.offhand("bundle s.mjs --out pipe"), "no regular file");
  expect([lstatSync(box.path("out.mjs")).isSymbolicLink(), lstatSync(box.path("pipe")).isFIFO()]).toEqual([true, true]);
});

async function withTypes(files, declarations = "export const id: string") {
  const box = await sandbox();
  for (const id of ["a@1.0.0", "b@1.0.0", "@types/node@24.0.0"])
    box.publish(id, { files: { "index.d.ts": id === "a@1.0.0" ? declarations : "export {}" } });
  box.write({ "s.ts": 'import "a"; import "b"', ...files });
  return box;
}

test("types keeps the user's paths, and a file that only has the generated one's name", async () => {
  const box = await withTypes({ "tsconfig.json": { compilerOptions: { paths: { a: ["./a.d.ts"] } } }, "a.d.ts": "" });
  await succeeds(box.offhand("types s.ts"));
  expect(JSON.parse(box.read("tsconfig.json")).compilerOptions.paths).toEqual({
    a: ["./a.d.ts"],
    b: [expect.stringContaining("b@1.0.0")],
  });
  box.write({ "tsconfig.offhand.json": "{}" });
  await expectFailure(box.offhand("types s.ts"), "offhand did not write it");
  expect(box.read("tsconfig.offhand.json")).toBe("{}");
});

test("add and lock write only into scripts, whatever those are called", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  const others = {
    "notes.md": "# Notes\n",
    "a.wasm": "\0asm\u0001",
    "list.json": "[1]",
    "word.txt": "word",
    run: "#!/bin/sh\nls\n",
  };
  box.write({ ...others, tool: "#!/usr/bin/env offhand\n", plain: 'require("a")', empty: "" });
  for (const [file, text] of Object.entries(others)) {
    for (const args of [`add ${file} a`, `lock ${file}`])
      await expectFailure(box.offhand(args), "no JavaScript or TypeScript");
    expect(box.read(file)).toBe(text);
  }
  for (const file of ["tool", "plain", "empty"]) await succeeds(box.offhand(`add ${file} a`));
});

test("a data file swallows no command, nor does the last bundle, and a script that does says so", async () => {
  const box = await sandbox();
  box.write({
    "package.json": { scripts: { lint: "echo linted" } },
    "task.json": {},
    "lint.json": {},
    "link.js": 'console.log("script")',
  });
  for (const args of ["task lint", "--silent task lint", "run lint"]) await expectOutput(box.offhand(args), "linted");
  expect((await expectOutput(box.offhand("link"), "script")).stderr).toContain("offhand --command link");
  expect((await expectOutput(box.offhand("run link"), "script")).stderr).toBe("");
  for (const word of ["first", "second"]) {
    box.write({ "s.mjs": `console.log("${word}")` });
    await succeeds(box.offhand("bundle s.mjs --out=bundle.mjs"));
    await expectOutput(box.spawn("node", ["bundle.mjs"]), word);
  }
});

test("the limits hold for an edited script, a computed import, declarations and an announced download", async () => {
  const tooLarge = 64 * 2 ** 20 + 1;
  const box = await withTypes(
    { "s.mjs": "//", "late.ts": 'await import("./big.ts".trim())', "big.ts": "//" },
    "//".padEnd(tooLarge),
  );
  await succeeds(box.offhand("s.mjs"));
  for (const file of ["s.mjs", "big.ts"]) truncateSync(box.path(file), tooLarge);
  for (const args of ["s.mjs", "late.ts", "lock s.mjs", "types s.ts"])
    expect(await box.offhand(args)).toMatchObject({ code: 1, stderr: expect.stringContaining("limit of 64 MiB") });
  box.publish("huge@1.0.0").intercept = (path, response) =>
    path.endsWith(".tgz") && response.writeHead(200, { "content-length": 2 ** 31 }).write("x");
  await expectFailure(box.offhand(["-e", 'import "huge"']), "limit of 1 GiB");
});
