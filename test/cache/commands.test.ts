import { appendFileSync, existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { succeed, writeFiles } from "../support/process.ts";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

const DAY = 86_400_000;

async function withPackages() {
  const box = await sandbox();
  box.publish("a@1.0.0", { dependencies: { "@s/b": "1" } }).publish("@s/b@1.0.0");
  box.publish("big@1.0.0", { files: { data: "x".repeat(1e6), "late.js": 'exports.id = "late";' } });
  box.write({ "a.cjs": 'console.log(require("a@1").load("@s/b").id);', "big.mjs": printing("big@1") });
  for (const script of ["big.mjs", "a.cjs"]) await box.offhand(script);
  return box;
}

function age(box, days) {
  const then = new Date(Date.now() - days * DAY);
  for (const path of readdirSync(box.cache, { recursive: true })) utimesSync(join(box.cache, path), then, then);
}

test("dir and ls show the place and the sizes", async () => {
  const box = await withPackages();
  await expectOutput(box.offhand("cache dir"), box.cache);
  expect((await box.offhand("cache ls")).stdout).toMatch(/1\.0 MB .* big@1\.0\.0\n3 packages/);
  writeFiles(box.cache, { ".plans-v1/large": "x".repeat(5e6) });
  const { stdout } = await box.offhand("cache ls");
  const total = Number(/3 packages, ([\d.]+) MB/.exec(stdout)[1]);
  // du also counts a file once, however many hard links it has.
  const onDisk = Number.parseInt(await succeed("du", ["-sb", box.cache]), 10) / 1e6;
  expect(Math.abs(total - onDisk)).toBeLessThan(0.25);
  const rows = JSON.parse((await box.offhand("cache ls --json")).stdout);
  expect(rows.map(({ name }) => name)).toEqual(["@s/b", "a", "big"]);
  expect(rows[2]).toMatchObject({ version: "1.0.0", path: join(box.cache, "big@1.0.0"), origin: box.registry.url });
  expect(Math.round(rows[2].size / 1e4)).toBe(100);
});

test.each([
  ["changed", (folder) => appendFileSync(join(folder, "index.js"), ';exports.id = "changed";'), "index.js has changed"],
  ["removed", (folder) => rmSync(join(folder, "index.js")), "index.js is missing"],
  ["added", (folder) => writeFiles(folder, { "extra.js": "" }), "extra.js was added"],
])("verify evicts a package with a file %s, and the next run fetches it again", async (_kind, damage, problem) => {
  const box = await withPackages();
  damage(join(box.cache, "@s/b@1.0.0"));
  const { code, stdout } = await box.offhand("cache verify");
  expect([code, stdout]).toEqual([1, expect.stringContaining(`@s/b@1.0.0: ${problem}`)]);
  expect(box.cached()).toEqual(["a@1.0.0", "big@1.0.0"]);
  expect(readdirSync(join(box.cache, ".views-v1")).filter((name) => name.startsWith("@s"))).toEqual([]);
  await expectOutput(box.offhand("a.cjs"), "@s/b@1.0.0");
  await expectOutput(box.offhand("cache verify"), "checked 3 packages: all sound");
});

test("prune removes what has not been used, and what crashes left", async () => {
  const box = await withPackages();
  writeFiles(box.cache, { ".tmp-v1/othermachine-1-x/half.js": "" });
  age(box, 20);
  await box.offhand("a.cjs");
  await box.offhand("cache prune");
  expect(box.cached()).toHaveLength(3);
  expect(readdirSync(join(box.cache, ".tmp-v1"))).toEqual([]);
  expect((await box.offhand("cache prune", { env: box.later(15 * 24) })).stdout).toMatch(
    /^removed 1 package, \d\.\d MB/,
  );
  expect(box.cached()).toEqual(["@s/b@1.0.0", "a@1.0.0"]);
  expect(existsSync(join(box.cache, "big"))).toBe(false);
  await expectOutput(box.offhand("--offline a.cjs"), "@s/b@1.0.0");
  await expectOutput(box.offhand("big.mjs"), "big@1.0.0");
});

test("prune takes an age and a size, least recently used first", async () => {
  const box = await withPackages();
  age(box, 2);
  await box.offhand("a.cjs");
  await box.offhand("cache prune --max-size 900kB");
  expect(box.cached()).toEqual(["@s/b@1.0.0", "a@1.0.0"]);
  await box.offhand("cache prune --older-than 1h", { env: box.later(2) });
  expect(box.cached()).toEqual([]);
  await expectFailure(box.offhand("cache prune --older-than soon"), '--older-than cannot be "soon"');
  await expectFailure(box.offhand("cache clean --older-than 1d"), "has no flag --older-than");
});

test("prune does not break a running script", async () => {
  const box = await withPackages();
  box.write({
    "server.cjs": `const big = require("big@1"); console.log("ready");
      const timer = setInterval(() => { if (require("fs").existsSync("go")) { clearInterval(timer); console.log(big.load("./late.js").id); } }, 10);`,
  });
  const running = box.offhand("server.cjs");
  await running.printed("ready");
  await box.offhand("cache prune --older-than 0s --max-size 0");
  expect(box.cached()).toEqual(["big@1.0.0"]);
  box.write({ go: "" });
  await expectOutput(running, "ready\nlate");
});

test("a damaged copy of -e code is written again, and stdin has the size limit", async () => {
  const box = await sandbox();
  await expectOutput(box.offhand(["-e", "console.log(1)"]), "1");
  await succeed("sh", ["-c", "truncate -s0 .scripts-v1/*/*"], { cwd: box.cache });
  await expectOutput(box.offhand(["-e", "console.log(1)"]), "1");
  await expectFailure(box.spawn("sh", ["-c", "yes | offhand -"]), "the script on stdin is over offhand's limit");
});

test.each(["clean", "prune --older-than 0s"])(
  "%s deletes only what offhand wrote, even in a home folder",
  async (command) => {
    const box = await sandbox();
    box.env.OFFHAND_CACHE_DIR = box.home;
    box.publish("a@1.0.0").publish("@s/b@1.0.0");
    writeFiles(box.home, { "a/notes.txt": "", "@s/photo.jpg": "", "backup@2.0.0/package.json": "{}", ".profile": "" });
    mkdirSync(join(box.home, "empty"));
    mkdirSync(join(box.home, "backup"));
    symlinkSync("../backup@2.0.0", join(box.home, "backup/2.0.0"));
    const listing = () =>
      readdirSync(box.home, { recursive: true })
        .filter((path) => !/^\.\w+-v1/.test(path))
        .sort();
    const before = listing();
    box.write({ "s.mjs": printing("a", "@s/b") });
    await box.offhand("s.mjs");
    expect((await box.offhand(`cache ${command}`)).stdout).toMatch(/^removed 2 packages/);
    expect(listing()).toEqual(before);
  },
);
