import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { until, writeFiles } from "../support/process.ts";
import { expectFailure, expectOutput, HOOK_KINDS, NODES, printing, sandbox } from "../support/sandbox.ts";

describe.each(HOOK_KINDS)("on %s", (on) => {
  test("each package gets what it declares: aliases, cycles, bundles and its own name", async () => {
    const box = await sandbox();
    box
      .publish("dep@1.0.0")
      .publish("dep@2.0.0")
      .publish("old@1.0.0")
      .publish("old@2.0.0", { dependencies: { old: "1" } });
    box.publish("ring@1.0.0", { dependencies: { a: "1", dep: "2" } });
    box.publish("a@1.0.0", {
      dependencies: { dep: "1", renamed: "npm:dep@2", ring: "1", packed: "9", old: "2" },
      bundleDependencies: ["packed"],
      files: { "node_modules/packed/index.js": 'exports.id = "bundled";' },
    });
    box.write({
      "s.cjs": `const a = require("a"); const ring = a.load("ring");
        console.log(a.load("dep").id, a.load("renamed").id, a.load("packed").id, a.load("old").load("old").id,
          a.load("a") === a, ring.load("a") === a, ring.load("dep") === a.load("renamed"), require("ring") === ring);`,
    });
    await box.expectTwice(() => box.preload(on, "s.cjs"), "dep@1.0.0 dep@2.0.0 bundled old@1.0.0 true true true true");
  });

  test("a peer is the script's own copy, whatever the order and the file", async () => {
    const box = await sandbox();
    box
      .publish("core@1.0.0")
      .publish("core@2.0.0")
      .publish("plugin@1.0.0", { peerDependencies: { core: "*" } });
    box.publish("late@1.0.0", { peerDependencies: { core: "*" } });
    box.write({
      "s.mjs": `import plugin from "plugin"; import { core } from "./core.mjs";
        const late = (await import("la" + "te")).default;
        console.log(core.id, plugin.load("core") === core, late.load("core") === core);`,
      "core.mjs": 'export { default as core } from "core@1";',
    });
    await box.expectTwice(() => box.preload(on, "s.mjs"), "core@1.0.0 true true");
    expect(box.cached()).not.toContain("core@2.0.0");
  });

  test("an undeclared name is the script's, else declared, else in the graph, else not found", async () => {
    const box = await sandbox();
    for (const name of ["imported", "declared", "deep", "unasked"])
      box.publish(`${name}@1.0.0`).publish(`${name}@2.0.0`);
    box.publish("other@1.0.0", { dependencies: { deep: "1", imported: "2", declared: "2" } });
    box.publish("host@1.0.0", {
      files: { "for.js": 'module.exports = (file, name) => require("module").createRequire(file)(name);' },
    });
    // Above the cache, so the runtime's own walk would find it.
    writeFiles(box.cache, { "node_modules/imported/index.js": 'exports.id = "stray";' });
    box.write({
      "package.json": { dependencies: { declared: "1" } },
      "s.mjs": `import host from "host"; import loadFor from "host/for.js"; import "other"; import "imported@1";
        const attempt = (load) => { try { return load().id; } catch (error) { return error.code; } };
        console.log(...["imported", "declared", "deep", "unasked"].map((name) => attempt(() => host.load(name))));
        console.log((await host.loadAsync("imported")).default.id, await host.loadAsync("unasked").catch((error) => error.code));
        console.log(...["imported", "unasked"].map((name) => attempt(() => loadFor(import.meta.filename, name))));`,
    });
    const expected =
      "imported@1.0.0 declared@1.0.0 deep@1.0.0 MODULE_NOT_FOUND\nimported@1.0.0 ERR_MODULE_NOT_FOUND\nimported@1.0.0 MODULE_NOT_FOUND";
    await expectOutput(box.preload(on, "s.mjs"), expected);
    expect(box.registry.drain().filter((path) => path.includes("unasked"))).toEqual([]);
    await box.expectTwice(() => box.preload(on, "s.mjs"), expected);
  });
});

test.each(NODES)(
  "on %s, an import that Node fails to resolve is not tried at the registry as a require",
  async (on) => {
    const box = await sandbox();
    box.publish("unasked@1.0.0");
    box.publish("host@1.0.0", { type: "module", files: { "index.js": 'import "unasked";' } });
    box.write({
      "s.mjs": 'console.log(await import("host").catch((error) => error.code));',
    });
    await expectOutput(box.preload(on, "s.mjs"), "ERR_MODULE_NOT_FOUND");
    expect(box.registry.drain().filter((path) => !path.includes("host"))).toEqual([]);
  },
);

test("a required peer that nobody supplies is installed; an optional one is not", async () => {
  const box = await sandbox();
  box.publish("needed@1.0.0").publish("needed@2.0.0").publish("extra@1.0.0");
  box.publish("a@1.0.0", {
    peerDependencies: { needed: "1", extra: "1" },
    peerDependenciesMeta: { extra: { optional: true } },
  });
  box.write({ "s.cjs": 'console.log(require("a").load("needed").id);' });
  await expectOutput(box.offhand("s.cjs"), "needed@1.0.0");
  expect(box.cached()).toEqual(["a@1.0.0", "needed@1.0.0"]);
});

test("the nearest provider of a peer wins", async () => {
  const box = await sandbox();
  box
    .publish("core@1.0.0")
    .publish("core@2.0.0")
    .publish("plugin@1.0.0", { peerDependencies: { core: "*" } });
  box.publish("app@1.0.0", { dependencies: { core: "1", plugin: "1" } });
  box.write({
    "s.cjs":
      'require("core@2"); console.log(require("plugin").load("core").id, require("app").load("plugin").load("core").id);',
  });
  await expectOutput(box.offhand("s.cjs"), "core@2.0.0 core@1.0.0");
});

test("a peer that node_modules has is that copy", async () => {
  const box = await sandbox();
  box.publish("core@1.0.0").publish("plugin@1.0.0", { peerDependencies: { core: "*" } });
  box.write({
    "node_modules/core/index.js": "",
    "s.cjs": 'console.log(require("plugin@1").load("core") === require("core"));',
  });
  await box.expectTwice(() => box.offhand("s.cjs"), "true");
});

test("optional dependencies are for this platform only, and one that fails is skipped", async () => {
  const box = await sandbox();
  const { platform, arch } = process;
  box
    .publish("here@1.0.0", { os: [platform], cpu: [arch] })
    .publish("other-os@1.0.0", { os: [`!${platform}`] })
    .publish("other-cpu@1.0.0", { cpu: ["vax"] });
  box
    .publish("other-libc@1.0.0", { os: ["linux"], libc: ["uclibc"] })
    .publish("broken@1.0.0", { dependencies: { gone: "1" } });
  const names = ["here", "other-os", "other-cpu", "other-libc", "broken", "absent"];
  box.publish("a@1.0.0", { optionalDependencies: Object.fromEntries(names.map((name) => [name, "1"])) });
  box.write({
    "s.cjs": `console.log(${JSON.stringify(names)}.filter((name) => { try { return require("a").load(name); } catch {} }).join());`,
  });
  await box.expectTwice(() => box.offhand("s.cjs"), "here");
  expect(box.cached().filter((id) => id.startsWith("other"))).toEqual([]);
});

test("a missing dependency names the package that needs it", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", { dependencies: { b: "1" } }).publish("b@1.0.0", { dependencies: { gone: "1" } });
  box.write({ "s.mjs": printing("a") });
  await expectFailure(box.offhand("s.mjs"), "there is no package gone", "needed by b@1.0.0");
});

test("old packages work: another top folder, only a shasum; and no install script runs", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", {
    top: "a-1.0.0",
    dist: { integrity: undefined },
    scripts: { postinstall: `touch ${box.path("ran")}` },
  });
  box.write({ "s.mjs": printing("a") });
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
  expect(existsSync(box.path("ran"))).toBe(false);
});

test("the imports of the script and its local files are fetched in parallel", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("b@1.0.0").publish("c@1.0.0");
  // No answer is given until all three have been asked for.
  box.registry.intercept = () => until(() => box.registry.requests.length >= 3);
  box.write({
    "s.mjs": 'import "a"; import "./b.ts"; console.log("done");',
    "b.ts": 'import "b"; import "./c.cjs";',
    "c.cjs": 'require("c");',
  });
  await expectOutput(box.offhand("s.mjs"), "done");
});

test.each(['require("ghost");', 'import("ghost");'])(
  "an uncaught %s in a package says how to supply the name",
  async (code) => {
    const box = await sandbox();
    box.publish("a@1.0.0", { files: { "index.js": code } });
    box.write({ "s.cjs": 'require("a");' });
    expect((await box.offhand("s.cjs")).stderr).toContain("offhand add s.cjs ghost");
  },
);

test.each([
  [["old", "new"], /peers conflict: new@1.0.0 needs core@\^2, and old@1.0.0 needs core@\^1/],
  [["old", "core@2"], "old@1.0.0 needs core@^1 as a peer, but gets core@2.0.0 from the script"],
  [["host"], "old@1.0.0 needs core@^1 as a peer, but gets core@2.0.0 from host@1.0.0"],
  [["old", "new", "core@1", "core@2"], undefined],
  [["old", "core@1", "user"], undefined],
])("the peers of %j get the warning %s, in a run and in a lock", async (specifiers, warning) => {
  const box = await sandbox();
  box.publish("core@1.0.0").publish("core@2.0.0");
  box
    .publish("old@1.0.0", { peerDependencies: { core: "^1" } })
    .publish("new@1.0.0", { peerDependencies: { core: "^2" } });
  box.publish("host@1.0.0", { dependencies: { old: "1", core: "2" } });
  box.publish("user@1.0.0", { dependencies: { new: "1", core: "2" } });
  box.write({ "s.mjs": printing(...specifiers) });
  for (const args of ["s.mjs", "s.mjs", "lock s.mjs", "s.mjs"]) {
    const { code, stderr } = await box.offhand(args);
    expect(code).toBe(0);
    if (warning) expect(stderr).toMatch(warning);
    else expect(stderr).not.toContain("peer");
  }
});
