import { chmodSync, copyFileSync, existsSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { IS_FULL } from "../support/matrix.ts";
import { succeed, writeFiles } from "../support/process.ts";
import { expectFailure, expectOutput, printing, product, sandbox } from "../support/sandbox.ts";

const OUTPUT = "a@1.0.0 b@1.0.0 @s/c@1.0.0";

async function withGraph() {
  const box = await sandbox();
  const files = { "lib/one.js": "1", "lib/two.js": "2" };
  box
    .publish("a@1.0.0", { dependencies: { b: "1" }, files })
    .publish("b@1.0.0", { dependencies: { a: "1", "@s/c": "1" }, files })
    .publish("@s/c@1.0.0", { files });
  box.write({ "s.cjs": 'const a = require("a@1"); console.log(a.id, a.load("b").id, a.load("b").load("@s/c").id);' });
  return box;
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

/**
 * Variables that preload some code, to make the file system misbehave. Only a versioned import meets the fault: beside a
 * preload, a bare one is installed later, in another thread.
 */
function withFault(box, code) {
  writeFiles(box.root, { "fault.cjs": `const fs = require("fs"); ${code}` });
  return { NODE_OPTIONS: `--require ${join(box.root, "fault.cjs")}` };
}

test("32 cold starts on one cache all succeed", async () => {
  const box = await withGraph();
  await Promise.all(Array.from({ length: 32 }, () => expectOutput(box.offhand("s.cjs"), OUTPUT)));
  expect(box.cached()).toEqual(["@s/c@1.0.0", "a@1.0.0", "b@1.0.0"]);
  await expectOutput(box.offhand("cache verify"), "checked 3 packages: all sound");
  expect(readdirSync(join(box.cache, ".tmp-v1"))).toEqual([]);
});

test("after SIGKILL at any write, the next run succeeds", async () => {
  const box = await withGraph();
  const env = withFault(
    box,
    `let left = Number(process.env.WRITES);
    for (const name of ["mkdirSync", "writeSync", "writeFileSync", "linkSync", "symlinkSync", "renameSync"]) {
      const original = fs[name];
      fs[name] = (...args) => (left-- === 0 ? process.kill(process.pid, "SIGKILL") : original(...args));
    }`,
  );
  const stride = IS_FULL ? 2 : 9;
  let writes = 0;
  for (
    ;
    (await box.offhand("s.cjs", { env: { ...env, WRITES: String(writes) } })).signal === "SIGKILL";
    writes += stride
  ) {
    await expectOutput(box.offhand("s.cjs"), OUTPUT);
    rmSync(box.cache, { recursive: true });
  }
  expect(writes).toBeGreaterThan(40);
});

test("a full disk gives a clear error and no half entry", async () => {
  const box = await sandbox();
  box.publish("big@1.0.0", { files: { "data.txt": "x".repeat(2 ** 20) } });
  box.write({ "s.mjs": printing("big") });
  // The kernel refuses to let any file grow past the limit.
  await expectFailure(box.spawn("sh", ["-c", "ulimit -f 100 && offhand s.mjs"]), "is full", "offhand cache prune");
  expect([box.cached(), readdirSync(join(box.cache, ".tmp-v1"))]).toEqual([[], []]);
  await expectOutput(box.offhand("s.mjs"), "big@1.0.0");
});

test.each([
  ["an entry is deleted", (cache) => rmSync(join(cache, "b@1.0.0"), { recursive: true })],
  ["an index is deleted", (cache) => rmSync(join(cache, "b"), { recursive: true })],
  [
    "a view is deleted",
    (cache) => rmSync(join(cache, ".views-v1", readdirSync(join(cache, ".views-v1"))[0]), { recursive: true }),
  ],
  [
    "an entry has lost a file and its views",
    (cache) => {
      for (const path of ["a@1.0.0/lib/one.js", ".views-v1"]) rmSync(join(cache, path), { recursive: true });
    },
  ],
  ...["", "{", "null", '{"a":1}\n{}\n'].map((text) => [
    `every record reads ${JSON.stringify(text)}`,
    (cache) => {
      for (const file of filesIn(cache))
        if (/\.(plans|notes)-v1|\.offhand-|view\.json/.test(file)) writeFileSync(file, text);
    },
  ]),
])("the cache heals when %s", async (_damage, damage) => {
  const box = await withGraph();
  await box.offhand("s.cjs");
  damage(box.cache);
  await box.expectTwice(() => box.offhand("s.cjs"), OUTPUT);
  expect(box.cached()).toEqual(["@s/c@1.0.0", "a@1.0.0", "b@1.0.0"]);
  // No plan depends on the index, so it takes a new one to mend that.
  await expectOutput(box.offhand(["--offline", "-e", 'import "b@1"']), "");
  expect(existsSync(join(box.cache, "b/1.0.0/index.js"))).toBe(true);
});

test("a cache works after it is moved or copied, even without its links", async () => {
  const box = await withGraph();
  await box.offhand("s.cjs");
  box.registry.drain();
  const [moved, copied, bare] = ["moved", "copied", "bare"].map((name) => join(box.root, name));
  renameSync(box.cache, moved);
  for (const copy of [copied, bare]) await succeed("cp", ["-R", moved, copy]);
  await succeed("find", [join(bare, ".views-v1"), "-type", "l", "-delete"]);
  for (const cache of [moved, copied, bare]) {
    await expectOutput(box.offhand(["--cache-dir", cache, "s.cjs"]), OUTPUT);
    rmSync(cache, { recursive: true });
  }
  expect(box.registry.drain()).toEqual([]);
});

test("a read-only cache runs what was fetched, TypeScript included, and stays as it is", async () => {
  const box = await withGraph();
  box.publish("extra@1.0.0");
  box.write({ "s.ts": 'import "./s.cjs"; enum E { A }', "other.mjs": printing("@s/c", "extra") });
  await expectOutput(box.offhand("fetch s.ts"), "");
  // Root can write anywhere, so it lets another user run the script.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  const node = join(box.root, "node");
  copyFileSync(toolPath("node24"), node);
  for (const folder of [box.root, box.env.TMPDIR]) chmodSync(folder, 0o777);
  await succeed("chmod", ["-R", "a-w", box.cache]);
  const before = filesIn(box.cache);
  try {
    await box.expectTwice(() => box.spawn(node, [product.bin, "--offline", "s.ts"], user), OUTPUT);
    await expectOutput(
      box.spawn(node, [product.bin, "--offline", "s.ts"], { ...user, env: { TMPDIR: box.cache } }),
      OUTPUT,
    );
    const { stderr } = await expectOutput(box.spawn(node, [product.bin, "other.mjs"], user), "@s/c@1.0.0 extra@1.0.0");
    expect(stderr).toContain("is read-only");
    expect(filesIn(box.cache)).toEqual(before);
  } finally {
    await succeed("chmod", ["-R", "u+w", box.cache]);
  }
});

test("a file system without hard links gets copies", async () => {
  const box = await withGraph();
  const env = withFault(box, 'fs.linkSync = () => { throw Object.assign(new Error("no links"), { code: "EPERM" }); };');
  await box.expectTwice(() => box.offhand("s.cjs", { env }), OUTPUT);
  expect(await succeed("find", [box.cache, "-type", "f", "-links", "+1"])).toBe("");
});

test.each([
  ["hard links", Number.POSITIVE_INFINITY],
  ["hard links that give out halfway", 700],
])("a package that is linked while it unpacks arrives whole, with %s", async (_name, links) => {
  const box = await sandbox();
  const many = Array.from({ length: 1200 }, (_, index) => [
    `lib/${index % 7}/${index}.js`,
    `module.exports = ${index};`,
  ]);
  // The padding sends it to a thread of its own.
  const files = { "cli.js": "", ...Object.fromEntries(many), "padding.txt": "x".repeat(9 * 2 ** 20) };
  box.publish("big@1.0.0", { bin: "cli.js", files });
  box.write({
    "s.cjs": `const { load } = require("big@1"); let sum = 0;
      for (let index = 0; index < 1200; index++) sum += load(\`./lib/\${index % 7}/\${index}.js\`);
      console.log(sum, require("fs").statSync(require.resolve("big@1/cli.js")).mode & 0o100);`,
  });
  const env = withFault(
    box,
    `let left = ${links}; const { linkSync } = fs;
    fs.linkSync = (...args) => { if (left-- <= 0) throw Object.assign(new Error("no links"), { code: "EMLINK" }); linkSync(...args); };`,
  );
  await expectOutput(box.offhand("s.cjs", { env }), "719400 64");
  await expectOutput(box.offhand("cache verify"), "checked 1 package: all sound");
  expect(readdirSync(join(box.cache, ".tmp-v1"))).toEqual([]);
});

test("names that differ only in case do not collide", async () => {
  const box = await sandbox();
  box.publish("JSONish@1.0.0").publish("jsonish@1.0.0");
  box.write({ "s.mjs": printing("JSONish", "jsonish") });
  await box.expectTwice(() => box.offhand("s.mjs"), "JSONish@1.0.0 jsonish@1.0.0");
  for (const folder of [box.cache, join(box.cache, ".views-v1")]) {
    const names = readdirSync(folder);
    expect(new Set(names.map((name) => name.toLowerCase())).size).toBe(names.length);
  }
});
