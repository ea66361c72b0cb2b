// The main job on the Windows build of Node. Wine has no junctions, so this is also a disk without links.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { toolPath, WINDOWS_NODE } from "../../scripts/tools.mjs";
import { temporaryFolder, writeFiles } from "../support/process.ts";
import { startRegistry } from "../support/registry.ts";
import { expectFailure, expectOutput, printing } from "../support/sandbox.ts";

const { product, env: wineEnv } = inject("windows");
const onWindows = (path) => `Z:${path.replaceAll("/", "\\")}`;

async function windows() {
  const root = temporaryFolder();
  const [dir, cache] = ["my project é", "the cache"].map((name) => join(root, name));
  const registry = await startRegistry();
  /** Node cannot use Wine's pipes as its own streams, so they are files. */
  async function node(args, env) {
    const files = ["stdout", "stderr"].map((name) => join(root, name));
    const descriptors = files.map((file) => openSync(file, "w"));
    const child = spawn("wine", [toolPath(WINDOWS_NODE), ...args], {
      cwd: dir,
      // In the wrong case on purpose.
      env: { ...wineEnv, Offhand_Cache_Dir: onWindows(cache), NPM_CONFIG_REGISTRY: registry.url, ...env },
      stdio: ["ignore", ...descriptors],
    });
    onTestFinished(() => child.kill("SIGKILL"));
    const [code] = await once(child, "exit");
    descriptors.forEach(closeSync);
    const [stdout, stderr] = files.map((file) => readFileSync(file, "utf8").trimEnd());
    return { code, stdout, stderr };
  }
  const offhand = (args, env) => node([onWindows(product.bin), ...args.split(" ")], env);
  async function expectTwice(run, stdout) {
    await expectOutput(run(), stdout);
    registry.drain();
    expect(await run()).toEqual({ code: 0, stdout, stderr: "" });
    expect(registry.drain()).toEqual([]);
  }
  return {
    cache,
    registry,
    publish: registry.publish,
    write: (files) => writeFiles(dir, files),
    node,
    offhand,
    expectTwice,
  };
}

test("a graph runs cold, warm, preloaded, locked and offline", async () => {
  const box = await windows();
  box.publish("b@1.0.0").publish("b@2.0.0").publish("core@1.0.0").publish("buffer@6.0.0");
  box.publish("@s/esm@1.0.0", {
    type: "module",
    exports: "./m.js",
    dependencies: { b: "2" },
    files: { "m.js": 'export { id } from "b/x.cjs";' },
  });
  box.publish("b@2.1.0", { files: { "x.cjs": 'exports.id = "sub";' } });
  box.publish("a@1.0.0", { dependencies: { b: "1", "@s/esm": "1", buffer: "6" }, peerDependencies: { core: "1" } });
  box.write({
    "s.mjs": `import a from "a@^1"; import b from "b"; import core from "core"; import buffer from "buffer@6";
      console.log(a.load("b").id, b.id, (await a.loadAsync("@s/esm")).id, a.load("core") === core, a.load("buffer/") === buffer);`,
    "range.cjs": 'console.log(require(["b", "^1"].join("@")).id);',
  });
  const expected = "b@1.0.0 b@2.1.0 sub true true";
  await box.expectTwice(() => box.offhand("s.mjs"), expected);
  await expectOutput(box.node(["--import", `file:///Z:${product.loader}`, "s.mjs"]), expected);
  await expectOutput(box.offhand("--offline range.cjs"), "b@1.0.0");
  await expectOutput(box.offhand("lock s.mjs"), "locked 6 packages in s.mjs");
  expect((await box.offhand("cache clean")).stdout).toMatch("removed 6 packages");
  box.publish("b@2.2.0");
  await expectOutput(box.offhand("--frozen-lockfile s.mjs"), expected);
});

test("TypeScript runs in a workspace, with its members, folders and lockfile", async () => {
  const box = await windows();
  box.publish("a@1.0.0").publish("a@1.1.0");
  box.write({
    "package.json": { workspaces: ["p/*"], dependencies: { a: "1", local: "file:local" } },
    "p/lib/package.json": { name: "lib", exports: { "./x": "./x.js" } },
    "p/lib/x.js": 'exports.id = "lib";',
    "local/package.json": { main: "main" },
    "local/main.js": 'exports.id = "local " + require("a").id;',
    "package-lock.json": { lockfileVersion: 3, packages: { "node_modules/a": { version: "1.0.0" } } },
    // A namespace goes to esbuild, and the rest to oxc.
    "kind.ts": "export enum Kind { Typed }\nexport namespace Kind { export const more = 1; }",
    "s.ts":
      'import lib from "lib/x"; import local from "local"; import { Kind } from "./kind";\nconsole.log(lib.id, local.id, Kind[0 as number]);',
  });
  await box.expectTwice(() => box.offhand("s.ts"), "lib local a@1.0.0 Typed");
  await expectOutput(box.offhand("-e console.log(require('a').id)"), "a@1.0.0");
});

test("an install script finds a dependency's command, Node and the rest of Path", async () => {
  const box = await windows();
  box.publish("helper@1.0.0");
  const cli = `#!/usr/bin/env node\nrequire("fs").writeFileSync("index.js", "exports.id = " + JSON.stringify(require("helper").id + " " + /system32/i.test(process.env.PATH)));`;
  box.publish("tool@1.0.0", { bin: "cli.js", dependencies: { helper: "1" }, files: { "cli.js": cli } });
  box.publish("a@1.0.0", { scripts: { install: "tool >NUL 2>NUL" }, dependencies: { tool: "1" } });
  box.write({ "s.mjs": printing("a") });
  await box.expectTwice(() => box.offhand("--trust a s.mjs"), "helper@1.0.0 true");
});

test("a package's undeclared import is not downloaded", async () => {
  const box = await windows();
  const source = 'import { createRequire } from "node:module"; createRequire(process.argv[1])("sneaked");';
  box.publish("sneaked@1.0.0").publish("a@1.0.0", { type: "module", main: "index.js", files: { "index.js": source } });
  box.write({ "s.mjs": 'import "a";' });
  await expectFailure(box.offhand("s.mjs"), "sneaked");
  expect(box.registry.drain().filter((path) => path.includes("sneaked"))).toEqual([]);
});

test("file names that Windows forbids or folds neither fail a package nor evict it", async () => {
  const box = await windows();
  box.publish("a@1.0.0", {
    files: { "what?.txt": "", "a:b*.txt": "", "README.md": "1", "readme.md": "2", "Lib/x": "", "lib/y": "" },
  });
  box.write({ "s.mjs": printing("a") });
  await box.expectTwice(() => box.offhand("s.mjs"), "a@1.0.0");
  await expectOutput(box.offhand("cache verify"), "checked 1 package: all sound");
  rmSync(join(box.cache, "a@1.0.0/index.js"));
  expect((await box.offhand("cache verify")).stdout).toMatch("index.js is missing");
});
