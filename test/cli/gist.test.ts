import { chmodSync, readdirSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { integrityOf, pack } from "../support/registry.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, SAVED_AS, sandbox } from "../support/sandbox.ts";

const block = (fields) => `// /// package\n// ${JSON.stringify(fields)}\n// ///\n`;

describe("the package block", () => {
  test.each(HOOK_KINDS)("ranks between a specifier and the project, and reaches local files, on %s", async (on) => {
    const box = await sandbox();
    for (const version of ["1.0.0", "2.0.0", "3.0.0"]) box.publish(`a@${version}`).publish(`driver@${version}`);
    box.publish("host@1.0.0", { dependencies: { a: "3" } });
    box.write({
      "package.json": { dependencies: { a: "3" } },
      "node_modules/a/index.js": 'exports.id = "installed";',
      "s.mjs": `#!/usr/bin/env offhand\n${block({ dependencies: { a: "2", host: "1", driver: "1" }, overrides: { host: { a: "1" } } })}
        import old from "a@1"; import host from "host"; import { a } from "./lib/local.mjs";
        console.log(old.id, a.id, host.load("driver").id, host.load("a").id);`,
      "lib/local.mjs": 'export { default as a } from "a";',
    });
    await box.expectTwice(() => box.preload(on, "s.mjs"), "a@1.0.0 a@2.0.0 driver@1.0.0 a@1.0.0");
  });

  test.each([
    ['// /// package\n// { "dependencies": {\n//   "a" "1" } }\n// ///', ":4: invalid JSON"],
    ['// /// package\n// { "dependencies": {} }\n', ":2: the package block is not closed"],
    [
      '// /// package\n// {\n// "dependencies": { "a": "https://127.0.0.1:1/a.tgz" } }\n// ///',
      ":4: in the package block",
    ],
    ['// /// package\n// { "dependencies": { "a": "file:../secrets" } }\n// ///', "must be a version"],
    ['// /// package\n// { "engines": { "node": "<18" } }\n// ///', "needs Node <18"],
    ["/// package\n// {}\n///", ":2: a package block opens with"],
  ])("stops the script where it is wrong: %j", async (text, message) => {
    const box = await sandbox();
    box.write({ "s.mjs": `// A gist.\n${text}\nconsole.log("ran");` });
    expect((await expectFailure(box.offhand("s.mjs"), box.path("s.mjs"), message)).stdout).toBe("");
    expect(box.registry.drain()).toEqual([]);
  });

  test("cannot choose a registry", async () => {
    const [box, other] = [await sandbox(), await sandbox()];
    box.publish("a@1.0.0");
    box.write({
      "s.mjs": block({ registry: other.registry.url, publishConfig: { registry: other.registry.url } }) + printing("a"),
    });
    expect((await expectOutput(box.offhand("s.mjs"), "a@1.0.0")).stderr).toContain("cannot set registry");
    expect(other.registry.drain()).toEqual([]);
  });
});

describe("the lock block", () => {
  const SCRIPT = `import a from "a@^1"; import core from "core";\nconsole.log(a.id, a.load("b").id, a.load("core") === core, a.load("here").id);\n`;
  const OUTPUT = "a@1.0.0 b@1.0.0 true here@1.0.0";

  async function withGraph() {
    const box = await sandbox();
    box
      .publish("b@1.0.0")
      .publish("core@1.0.0")
      .publish("here@1.0.0", { os: [process.platform] });
    box.publish("elsewhere@1.0.0", { os: ["aix"], cpu: ["ppc64"] });
    box.publish("a@1.0.0", {
      dependencies: { b: "^1" },
      peerDependencies: { core: "*" },
      optionalDependencies: { here: "1", elsewhere: "1" },
    });
    box.write({ "s.mjs": SCRIPT });
    return box;
  }

  test("has the documented format, for every platform", async () => {
    const box = await withGraph();
    await expectOutput(box.offhand("lock s.mjs"), "locked 5 packages in s.mjs");
    const hash = (name) => integrityOf(box.registry.tarballs.get(`/${name}/-/${name}-1.0.0.tgz`));
    expect(box.read("s.mjs")).toBe(`${SCRIPT}
// /// lock
// {"version":1,"imports":{"a@^1":"a@1.0.0","core":"core@1.0.0"},"packages":{
// "a@1.0.0":{"dependencies":{"b":"b@1.0.0"},"integrity":"${hash("a")}","optionalDependencies":{"elsewhere":"elsewhere@1.0.0","here":"here@1.0.0"},"peers":{"core":"core@1.0.0"}},
// "b@1.0.0":{"integrity":"${hash("b")}"},
// "core@1.0.0":{"integrity":"${hash("core")}"},
// "elsewhere@1.0.0":{"cpu":["ppc64"],"integrity":"${hash("elsewhere")}","os":["aix"]},
// "here@1.0.0":{"integrity":"${hash("here")}","os":["${process.platform}"]}
// }}
// ///
`);
  });

  test.each(HOOK_KINDS)("gives those bytes on an empty cache with no metadata request, on %s", async (on) => {
    const box = await withGraph();
    await box.offhand("lock s.mjs", { env: { OFFHAND_CACHE_DIR: box.home } });
    box.publish("a@1.1.0").publish("b@1.1.0").publish("core@2.0.0").drain();
    await expectOutput(box.preload(on, "s.mjs"), OUTPUT);
    expect(box.registry.drain().sort()).toEqual(
      ["a", "b", "core", "here"].map((name) => `/${name}/-/${name}-1.0.0.tgz`),
    );
    box.registry.tarballs.set("/b/-/b-1.0.0.tgz", pack({ name: "b", version: "1.0.0" }, { "more.js": "" }));
    await expectFailure(
      box.preload(on, "s.mjs", { env: { OFFHAND_CACHE_DIR: box.bin } }),
      "b@1.0.0 failed its integrity check",
    );
  });

  test.each([
    ...Object.entries(SAVED_AS),
    [
      "Latin-1 with a shebang and no last newline",
      (text) => Buffer.from(`#!/usr/bin/env offhand\n${text}// caf\xe9`, "latin1"),
    ],
  ])("leaves every other byte and the mode of a file saved as %s", async (_form, save) => {
    const box = await withGraph();
    const before = save(SCRIPT);
    box.write({ "s.mjs": before });
    chmodSync(box.path("s.mjs"), 0o751);
    await box.offhand("lock s.mjs");
    const locked = box.read("s.mjs", null);
    expect(locked.subarray(0, before.length)).toEqual(before);
    expect(statSync(box.path("s.mjs")).mode & 0o777).toBe(0o751);
    box.publish("b@1.1.0");
    await expectOutput(box.offhand("lock s.mjs"), "s.mjs is locked and up to date");
    expect(box.read("s.mjs", null)).toEqual(locked);
    expect(readdirSync(box.dir)).toEqual(["s.mjs"]);
    await expectOutput(box.offhand("--frozen-lockfile s.mjs"), OUTPUT);
  });

  test("moves with --update only, and an added import makes it stale", async () => {
    const box = await withGraph();
    await expectFailure(box.offhand("lock --check s.mjs"), "it has no lock block");
    await box.offhand("lock s.mjs");
    box
      .publish("b@1.1.0", { dependencies: { c: "1" } })
      .publish("c@1.0.0")
      .publish("added@1.0.0");
    await expectOutput(box.offhand("lock --check s.mjs"), "s.mjs is locked and up to date");
    box.write({ "s.mjs": `import "added";\n${box.read("s.mjs")}` });
    await expectFailure(box.offhand("lock --check s.mjs"), "added is not locked");
    await expectFailure(box.offhand("--frozen-lockfile s.mjs"), "lacks added");
    expect((await expectOutput(box.offhand("s.mjs"), OUTPUT)).stderr).toMatch(/warning: .* lacks added/);
    await expectOutput(box.offhand("lock s.mjs"), "+ added 1.0.0\nlocked 6 packages in s.mjs");
    await expectOutput(box.offhand("lock --update s.mjs"), "~ b 1.0.0 -> 1.1.0\n+ c 1.0.0\nlocked 7 packages in s.mjs");
    await expectOutput(box.offhand("--frozen-lockfile s.mjs"), OUTPUT.replace("b@1.0.0", "b@1.1.0"));
  });

  test("is an error where it is of a later version, and a failed lock changes nothing", async () => {
    const box = await withGraph();
    box.write({ "later.mjs": `${SCRIPT}// /// lock\n// {"version":2}\n// ///\n`, "typo.mjs": printing("a", "nope") });
    await expectFailure(box.offhand("later.mjs"), `${box.path("later.mjs")}:4: offhand cannot read lock version 2`);
    await expectFailure(box.offhand("lock typo.mjs"), "there is no package nope");
    expect(box.read("typo.mjs")).toBe(printing("a", "nope"));
  });
});

test("tree, lock and types run no code of the script or its packages", async () => {
  const box = await sandbox();
  const touch = (name) => `require("fs").writeFileSync(${JSON.stringify(box.path(name))}, "");`;
  box.publish("a@1.0.0", {
    scripts: { postinstall: "node mark.js" },
    files: { "mark.js": touch("built"), "index.js": touch("loaded") },
  });
  box.write({ "s.cjs": `${block({ trustedDependencies: ["a"] })}require("a"); ${touch("ran")}` });
  for (const command of ["tree", "lock", "types"]) expect((await box.offhand([command, "s.cjs"])).code).toBe(0);
  const marks = () => readdirSync(box.dir).filter((name) => !name.includes("."));
  expect(marks()).toEqual([]);
  await box.offhand("s.cjs");
  expect(marks()).toEqual(["built", "loaded", "ran"]);
});

test("tree shows the graph, as text and as JSON", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", { dependencies: { b: "1", other: "npm:c@1" } }).publish("c@1.0.0");
  box.publish("b@1.0.0", { peerDependencies: { a: "1" } });
  box.write({ "s.mjs": printing("a@1") });
  const lines = [
    "s.mjs",
    "└─ a@1.0.0",
    "   ├─ b@1.0.0",
    "   │  └─ a@1.0.0 (peer, see above)",
    "   └─ c@1.0.0 (as other)",
  ];
  await expectOutput(box.offhand("tree s.mjs"), lines.join("\n"));
  expect(JSON.parse((await box.offhand("tree --json s.mjs")).stdout)).toMatchObject({
    imports: { "a@1": "a@1.0.0" },
    packages: {
      "a@1.0.0": {
        name: "a",
        version: "1.0.0",
        path: `${box.cache}/a@1.0.0`,
        dependencies: { b: "b@1.0.0", other: "c@1.0.0" },
      },
      "b@1.0.0": { peers: { a: "a@1.0.0" }, hasInstallScript: false },
    },
  });
});

test("lock sees a require under another name, and refuses a script that lacks a file", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({
    "s.cjs": 'const load = require("module").createRequire(__filename);\nload("a"); // load("b")',
    "part.ts": 'import "./forgotten";',
  });
  await expectOutput(box.offhand("lock s.cjs"), "locked 1 package in s.cjs");
  for (const command of ["lock", "fetch"])
    await expectFailure(box.offhand([command, "part.ts"]), "it imports ./forgotten, which does not exist");
});

test("after fetch, scripts run offline on every runtime", async () => {
  const box = await sandbox();
  for (const name of ["a", "b", "c", "d"]) box.publish(`${name}@1.0.0`);
  box.write({
    "one.ts": 'import { b } from "./lib"; console.log((await import("a")).default.id, b);',
    "lib.ts": 'import all from "b@1"; export const b: string = all.id;',
    "two.cjs": 'console.log(require("c").id, require("./more.cjs"));',
    "more.cjs": 'module.exports = require("d").id;',
  });
  await expectOutput(box.offhand("fetch one.ts two.cjs"), "");
  box.registry.close();
  for (const on of HOOK_KINDS) {
    const env = { OFFHAND_OFFLINE: "1" };
    await expectOutput(box.preload(on, "one.ts", { env }), "a@1.0.0 b@1.0.0");
    await expectOutput(box.preload(on, "two.cjs", { env }), "c@1.0.0 d@1.0.0");
  }
});

test.each([
  'new Worker("./lib/w.mjs")',
  'fork(join(import.meta.dirname, "lib", "w.mjs"))',
  'spawn(process.execPath, ["lib/w.mjs"], { stdio: "inherit" })',
])("a lock holds the imports of %s", async (start) => {
  const box = await sandbox();
  box.publish("dep@1.0.0");
  box.write({
    "lib/w.mjs": printing("dep"),
    "s.mjs": `import { Worker } from "node:worker_threads"; import { fork, spawn } from "node:child_process"; import { join } from "node:path"; ${start};`,
  });
  await box.offhand("lock s.mjs");
  box.publish("dep@1.1.0");
  await expectOutput(box.offhand("--frozen-lockfile --prefer-latest s.mjs"), "dep@1.0.0");
});
