// Speed must not change a result: each test changes one thing between two warm runs.

import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { needs, until, writeFiles } from "../support/process.ts";
import { expectOutput, HOOK_KINDS, NODE_KINDS, NODES, printing, product, sandbox } from "../support/sandbox.ts";

/** `outer` gets `inner`'s file for the conditions in force, through both kinds of import. */
async function withConditions() {
  const box = await sandbox();
  const conditions = ["custom", "bun", "default"];
  box.publish("inner@1.0.0", {
    exports: Object.fromEntries(conditions.map((name) => [name, `./${name}.js`])),
    files: Object.fromEntries(conditions.map((name) => [`${name}.js`, `exports.id = "${name}";`])),
  });
  box.publish("outer@1.0.0", {
    dependencies: { inner: "1" },
    files: { "index.js": 'exports.id = require("inner").id;', "esm.mjs": 'export { default } from "inner";' },
  });
  box.write({ "s.mjs": printing("outer", "outer/esm.mjs", "inner") });
  return box;
}

async function expectSettled(run, stdout) {
  for (let time = 0; time < 4; time++) await expectOutput(run(), stdout);
}

test("the runtime and its conditions", async () => {
  const box = await withConditions();
  for (const on of NODE_KINDS) {
    await expectSettled(() => box.offhand("s.mjs", { on }), "default default default");
    await expectSettled(() => box.offhand("s.mjs", { on, env: { NODE_OPTIONS: "-C custom" } }), "custom custom custom");
    await expectSettled(() => box.preload(on, "--conditions=custom s.mjs"), "custom custom custom");
  }
  await expectSettled(() => box.preload("bun", "s.mjs"), "bun bun bun");
});

describe.each(HOOK_KINDS)("on %s", (on) => {
  test("the configuration", async () => {
    const [box, other] = [await sandbox(), await sandbox()];
    box.publish("a@1.0.0");
    other.publish("a@1.0.0", { files: { "index.js": 'exports.id = "other";' } });
    box.write({ "s.mjs": printing("a@1") });
    box.unsetRegistry();
    writeFiles(box.home, { ".npmrc": "registry=${CHOSEN}" });
    const run = (env) => () => box.preload(on, "s.mjs", { env: { CHOSEN: box.registry.url, ...env } });
    await expectSettled(run(), "a@1.0.0");
    await expectSettled(run({ CHOSEN: other.registry.url }), "other");
    await expectSettled(run({ OFFHAND_REGISTRY: other.registry.url }), "other");
    await expectSettled(run(), "a@1.0.0");
    box.write({ ".npmrc": `registry=${other.registry.url}` });
    await expectSettled(run(), "other");
  });

  test("the user's files, even at the same size and time", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@2.0.0");
    const writing = (version) => {
      box.write({ "lib.ts": `import a from "a${version}"; export default a;` });
      utimesSync(box.path("lib.ts"), 1000, 1000);
    };
    const run = () => box.preload(on, "s.ts");
    box.write({ "s.ts": printing("./lib") });
    writing("@1");
    await expectSettled(run, "a@1.0.0");
    writing("@2");
    await expectSettled(run, "a@2.0.0");
    writing("");
    await expectSettled(run, "a@2.0.0");
    box.write({ "package.json": { dependencies: { a: "1" } } });
    await expectSettled(run, "a@1.0.0");
    box.write({ "node_modules/a/index.js": 'exports.id = "installed";' });
    await expectSettled(run, "installed");
  });

  test("damage to every remembered byte", async () => {
    const box = await withConditions();
    const run = () => box.preload(on, "s.mjs");
    const output = on === "bun" ? "bun bun bun" : "default default default";
    await expectSettled(run, output);
    const files = [".plans-v1", ".code-v1"]
      .flatMap((area) =>
        readdirSync(join(box.cache, area), { recursive: true }).map((name) => join(box.cache, area, name)),
      )
      .filter((file) => statSync(file).isFile());
    expect(files.some((file) => file.includes("core.cjs"))).toBe(true);
    for (const file of files) {
      const bytes = readFileSync(file);
      writeFileSync(file, bytes.fill(0xff, bytes.length >> 3, bytes.length >> 2));
    }
    await expectSettled(run, output);
  });
});

describe("on Bun, with its kept code", () => {
  test.each([
    'import * as threads from "worker_threads"',
    'const threads = require("worker_threads")',
    'const threads = process.getBuiltinModule("node:worker_threads")',
    'const threads = await import("worker_threads")',
    'const threads = await import(["worker", "threads"].join("_"))',
    'import starter from "starter"; const threads = starter.load("worker_threads")',
    'import * as threads from "starter/threads.mjs"',
    "const threads = globalThis",
  ])("a worker made after `%s` gets the loader", async (line) => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("starter@1.0.0", { files: { "threads.mjs": 'export * from "worker_threads";' } });
    box.write({ "s.mjs": `${line}; new threads.Worker(import.meta.dirname + "/w.mjs");`, "w.mjs": printing("a@1") });
    await expectSettled(() => box.preload("bun", "s.mjs"), "a@1.0.0");
  });

  test.each(["--watch", "--hot"])("%s does not watch that code, which a prune may take", async (flag) => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.mjs": `import "a"; console.log("kept:", Object.keys(require.cache).some((file) => file.includes(".code-v1")));`,
    });
    await box.preload("bun", "s.mjs");
    await expectOutput(box.preload("bun", "s.mjs"), "kept: false");
    await expectOutput(box.preload("bun", "s.mjs"), "kept: true");
    const watching = box.preload("bun", [flag, "s.mjs"]);
    await watching.printed("kept:");
    watching.child.kill("SIGKILL");
    expect((await watching).stdout).toContain("kept: false");
  });

  test("a package's probe downloads nothing, and the API shares the hook", async () => {
    const box = await sandbox();
    const files = { "for.js": 'module.exports = (file, name) => require("module").createRequire(file)(name);' };
    box.publish("a@1.0.0", { files }).publish("unasked@1.0.0");
    box.write({
      "package.json": { type: "module" },
      "s.js": `import loadFor from "a/for.js"; import { resolve } from "${product.root}/dist/api.cjs";
        try { loadFor(import.meta.filename, "unasked"); } catch { console.log(resolve("a").split("/").pop()); }`,
    });
    const env = { OFFHAND_CACHE_DIR: box.path(".cache") };
    await expectSettled(() => box.preload("bun", "s.js", { env }), "index.js");
    expect(readdirSync(box.path(".cache/.code-v1")).filter((name) => /^core.*\.jsc$/.test(name))).toHaveLength(1);
    expect(box.registry.drain().join()).not.toContain("unasked");
  });
});

describe.each(NODES)("on %s", (on) => {
  test("files of one folder keep their own formats", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0", {
      type: "module",
      files: {
        "index.js":
          ["one.js", "two.js", "three.cjs", "four.cjs", "old/five.js", "old/six.js"]
            .map((file, index) => `import f${index} from "./${file}";`)
            .join("") +
          'export default { id: [f0, f1, f2, f3, f4, f5].join("") + await import("./gone.js").catch(({ code }) => code) };',
        "one.js": "export default 1;",
        "two.js": "export default 2;",
        "three.cjs": "module.exports = 3;",
        "four.cjs": "module.exports = 4;",
        "old/package.json": "{}",
        "old/five.js": "module.exports = 5;",
        "old/six.js": "module.exports = 6;",
      },
    });
    box.write({ "s.mjs": printing("a") });
    await expectSettled(() => box.offhand("s.mjs", { on }), "123456ERR_MODULE_NOT_FOUND");
  });

  test("ES module packages run once and in order, whether or not they need the hook", async () => {
    const box = await sandbox();
    const publish = (name, code) =>
      box.publish(`${name}@1.0.0`, {
        type: "module",
        exports: "./index.js",
        files: { "index.js": `${code} console.log("${name}");`, "inner.js": "" },
      });
    publish("plain", 'import "./inner.js"; export const later = () => import("supplied");');
    publish("needy", 'import "supplied";');
    publish("supplied", "");
    box.write({
      "first.mjs": 'console.log("first");',
      "plain.mjs": 'import "./first.mjs"; import { later } from "plain"; await later(); import("supplied");',
      "needy.mjs": 'import "./first.mjs"; import "needy"; import "supplied";',
    });
    await expectSettled(() => box.offhand("plain.mjs", { on }), "first\nplain\nsupplied");
    await expectSettled(() => box.offhand("needy.mjs", { on }), "first\nsupplied\nneedy");
  });

  test.each([
    'require("worker_threads")',
    'require("node:worker_threads")',
    'process.getBuiltinModule("worker_threads")',
    'await import("node:worker_threads")',
  ])("a worker made through %s gets the loader", async (threads) => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.cjs": `(async () => new ((${threads}).Worker)(__dirname + "/w.mjs"))();`,
      "w.mjs": printing("a@1"),
    });
    await box.expectTwice(() => box.offhand("s.cjs", { on }), "a@1.0.0");
  });

  test("another project's dist/loader.js is not taken for offhand", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "my tool/dist/loader.js": "",
      "s.mjs": 'import { fork } from "node:child_process"; fork("child.mjs");',
      "child.mjs": printing("a@1"),
    });
    for (const loader of ["./my tool/dist/loader.js", "./my%20tool/dist/loader.js"]) {
      const env = { NODE_OPTIONS: `--import "${loader}"` };
      await expectOutput(box.offhand("s.mjs", { on, env }), "a@1.0.0");
    }
  });

  test("tsx works before and after offhand in the chain", async () => {
    needs("tsx");
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.mts": 'import a from "a@1"; import { Kind } from "./kind.ts"; console.log(a.id, Kind.One);',
      "kind.ts": "export enum Kind { One = 1 }",
      "package.json": { type: "module" },
    });
    for (const [first, second] of [
      [product.loader, toolPath("tsx")],
      [toolPath("tsx"), product.loader],
    ])
      await expectSettled(() => box.spawn(toolPath(on), ["--import", first, "--import", second, "s.mts"]), "a@1.0.0 1");
  });

  test("coverage counts the script's functions on a warm run", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({ "s.mjs": `${printing("a")}function twice() {} function never() {} twice(); twice();` });
    await expectSettled(() => box.offhand("s.mjs", { on }), "a@1.0.0");
    await box.offhand("s.mjs", { on, env: { NODE_V8_COVERAGE: box.path("coverage") } });
    const scripts = readdirSync(box.path("coverage")).flatMap(
      (file) => JSON.parse(box.read(`coverage/${file}`)).result,
    );
    const counts = scripts
      .find(({ url }) => url.endsWith("/s.mjs"))
      .functions.map(({ functionName, ranges }) => [functionName, ranges[0].count]);
    expect(Object.fromEntries(counts)).toMatchObject({ twice: 2, never: 0 });
  });

  test("--watch restarts on an edit to a local file", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@2.0.0");
    box.write({ "s.ts": printing("./lib"), "lib.ts": 'export { default } from "a@1";' });
    const watching = box.preload(on, "--watch s.ts");
    await watching.printed("a@1.0.0");
    let isRestarted = false;
    void watching.printed("a@2.0.0").then(() => {
      isRestarted = true;
    });
    // The watcher may not have heard of the file yet.
    await until(async () => {
      box.write({ "lib.ts": 'export { default } from "a@2";' });
      await new Promise((resolve) => setTimeout(resolve, 3000));
      return isRestarted;
    });
    watching.child.kill();
    expect((await watching).stdout).toMatch(/a@1\.0\.0.*a@2\.0\.0/s);
  });
});
