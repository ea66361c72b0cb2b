// The shape of a linked project, and what a change to it touches.
import { existsSync, lstatSync, readdirSync, realpathSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { installWith, lockWith } from "../support/managers.ts";
import { expectFailure, expectOutput, sandbox } from "../support/sandbox.ts";

const COMMAND = { bin: { hi: "hi.js" }, files: { "hi.js": '#!/usr/bin/env node\nconsole.log(require(".").id)' } };
const PNPM = { packageManager: "pnpm@10.0.0" };

async function project(manifest, files) {
  const box = await sandbox();
  box.publish("leaf@1.0.0", COMMAND).publish("leaf@2.0.0").publish("extra@1.0.0");
  box.publish("kit@1.0.0", { dependencies: { leaf: "1" } }).publish("kit@2.0.0", { dependencies: { leaf: "1" } });
  box.write({ "package.json": { name: "app", dependencies: { kit: "1" }, ...manifest }, ...files });
  return box;
}

const link = (box, options) => expectOutput(box.offhand("link", options), "");
const placeOf = (box, path) =>
  existsSync(box.path(path)) ? relative(box.dir, realpathSync(box.path(path))) : undefined;
const evaluate = (box, code, folder = ".") => box.spawn("node", ["-p", code], { cwd: box.path(folder) });

test.each([
  ["no lockfile", {}, {}, "kit", "leaf"],
  ["pnpm", PNPM, {}, ".pnpm/kit@1.0.0/node_modules/kit", undefined],
  ["pnpm's global nodeLinker", PNPM, { "../home/.config/pnpm/config.yaml": "nodeLinker: hoisted" }, "kit", "leaf"],
  ["pnpm's nodeLinker", PNPM, { "pnpm-workspace.yaml": "nodeLinker: hoisted" }, "kit", "leaf"],
  [
    "pnpm's shamefully-hoist",
    PNPM,
    { ".npmrc": "shamefully-hoist=true" },
    ".pnpm/kit@1.0.0/node_modules/kit",
    ".pnpm/leaf@1.0.0/node_modules/leaf",
  ],
  [
    "Bun's linker",
    { packageManager: "bun@1.5.0" },
    { "bunfig.toml": '[install]\nlinker = "isolated"' },
    ".bun/kit@1.0.0/node_modules/kit",
    undefined,
  ],
  [
    "Yarn's nodeLinker",
    { packageManager: "yarn@4.0.0" },
    { ".yarnrc.yml": "nodeLinker: pnpm" },
    ".store/kit@1.0.0/node_modules/kit",
    undefined,
  ],
])(
  "with %s, the packages lie where that manager puts them, and a copy runs with the cache gone",
  async (_name, manifest, files, kit, leaf) => {
    const box = await project(manifest, files);
    await link(box);
    expect(["kit", "leaf"].map((name) => placeOf(box, `node_modules/${name}`)?.slice("node_modules/".length))).toEqual([
      kit,
      leaf,
    ]);
    await box.spawn("cp", ["-a", box.dir, `${box.dir}-copy`]);
    for (const folder of [box.cache, box.path("node_modules")]) rmSync(folder, { recursive: true });
    await expectOutput(evaluate(box, 'require("kit").load("leaf").id', "../project-copy"), "leaf@1.0.0");
  },
);

test("under pnpm a package finds what it does not declare, unless hoistPattern hides it", async () => {
  const box = await project({ ...PNPM, dependencies: { kit: "1", extra: "1" } });
  await link(box);
  await expectOutput(evaluate(box, 'require("extra").load("leaf").id'), "leaf@1.0.0");
  box.write({ "pnpm-workspace.yaml": "hoistPattern: ['*', '!lea*']" });
  await link(box);
  await expectFailure(evaluate(box, 'require("extra").load("leaf")'), "Cannot find module 'leaf'");
});

test("a flat tree's tasks get no NODE_PATH and no hook, and an isolated tree's still find what nothing declares", async () => {
  const scripts = { env: 'echo "[$NODE_PATH$NODE_OPTIONS]"', go: "node s.mjs" };
  const box = await project({ scripts }, { "s.mjs": 'import leaf from "leaf"; console.log(leaf.id)' });
  await expectOutput(box.offhand("task env"), "[]");
  box.write({ "pnpm-workspace.yaml": "" });
  await expectOutput(box.offhand("task go"), "leaf@1.0.0");
  expect(readdirSync(box.path("node_modules")).filter((name) => !name.startsWith("."))).toEqual(["kit"]);
});

test.each([
  ["npm", {}, {}, false],
  ["pnpm", PNPM, {}, true],
  ["pnpm's packageImportMethod", PNPM, { "pnpm-workspace.yaml": "packageImportMethod: copy" }, false],
  [
    "a patch",
    { ...PNPM, pnpm: { patchedDependencies: { kit: "p.patch" } } },
    { "p.patch": "--- /dev/null\n+++ b/new.js\n@@ -0,0 +1 @@\n+1\n" },
    false,
  ],
])("with %s, files are the cache's own, or not", async (_name, manifest, files, isShared) => {
  const box = await project(manifest, files);
  await link(box);
  const clones = (await box.spawn("cp", ["--reflink=always", "package.json", "clone"])).code === 0;
  const [own, cached] = [box.path("node_modules/kit/index.js"), join(box.cache, "kit@1.0.0/index.js")].map(
    (file) => statSync(file).ino,
  );
  expect(own === cached).toBe(isShared && !clones);
});

test("a change touches only what differs, and what others have added stays", async () => {
  const box = await project({ dependencies: { kit: "1", leaf: "2", extra: "1" } });
  const mine = ["node_modules/.bin/mine", "node_modules/.client/index.js", "node_modules/generated/index.js"];
  await link(box);
  const kept = ["node_modules/leaf/edited", "node_modules/kit/node_modules/leaf/edited"];
  box.write(Object.fromEntries([...mine, ...kept, "node_modules/kit/edited"].map((file) => [file, "mine"])));
  box.write({ "package.json": { dependencies: { kit: "2", leaf: "2" } } });
  expect((await link(box)).stderr).toContain("updated");
  await expectOutput(evaluate(box, 'require("kit").id + require("kit").load("leaf").id'), "kit@2.0.0leaf@1.0.0");
  expect([...mine, ...kept].map((file) => box.read(file))).toEqual(Array(5).fill("mine"));
  expect(["extra", "kit/edited"].filter((path) => existsSync(box.path(`node_modules/${path}`)))).toEqual([]);

  box.write({ "node_modules/.bin/hi": "mine", "package.json": { dependencies: { leaf: "1" } } });
  await link(box);
  expect(box.read("node_modules/.bin/hi")).toBe("mine");
  box.write({ "node_modules/extra/index.js": "mine", "package.json": { dependencies: { extra: "1" } } });
  expect((await link(box)).stderr).toContain(`offhand did not write ${box.path("node_modules/extra")}`);
  expect(box.read("node_modules/extra/index.js")).toBe("mine");
});

test("nothing is written or removed through a link, or outside node_modules, whatever a record says", async () => {
  const items = { "../src": "", ".bin/run.sh": "", "@s/run.sh": "" };
  const box = await project(
    {},
    { "src/run.sh": "mine", "node_modules/.offhand-tree.json": { format: 2, items, members: ["src"] } },
  );
  for (const name of [".bin", "@s"]) symlinkSync("../src", box.path(`node_modules/${name}`));
  expect((await link(box)).stderr).toContain("is a link of yours");
  expect(readdirSync(box.path("src"))).toEqual(["run.sh"]);
  await expectOutput(evaluate(box, 'require("kit").id'), "kit@1.0.0");
});

test("builds run in place and in order, a failed one runs again, and an optional one may fail", async () => {
  const box = await project({
    dependencies: { last: "1" },
    optionalDependencies: { frail: "1" },
    trustedDependencies: ["first", "last", "frail"],
  });
  box.publish("frail@1.0.0", { scripts: { install: "exit 1" } });
  box.publish("first@1.0.0", {
    bin: { made: "made.sh" },
    scripts: { install: 'echo "$PWD" >> "$INIT_CWD/log"; printf "#!/bin/sh\\necho made" > made.sh' },
  });
  box.publish("last@1.0.0", {
    dependencies: { first: "1" },
    scripts: { install: 'test -e "$INIT_CWD/allowed" && made >> "$INIT_CWD/log"' },
  });
  await expectFailure(box.offhand("link"), "the install script of last@1.0.0 failed");
  box.write({ allowed: "" });
  await link(box);
  expect(box.read("log")).toBe(`${box.path("node_modules/first")}\nmade\n`);
  expect(existsSync(box.path("node_modules/frail"))).toBe(false);
  expect((await link(box)).stderr).toMatch(/^offhand: \S+ is up to date$/);
});

test("a project that is linked into the cache is spared by prune, and converted by its next task", async () => {
  const box = await project(
    { dependencies: { leaf: "1" }, scripts: { hi: "hi" } },
    { "s.cjs": 'console.log(require.resolve("leaf"))' },
  );
  const target = join((await box.offhand("s.cjs")).stdout, "..");
  const modules = box.path("node_modules");
  box.write({
    "node_modules/.offhand-links.json": { isProduction: true, folders: [] },
    "node_modules/.bin/mine": "mine",
    "node_modules/notes.txt": "mine",
  });
  symlinkSync(target, join(modules, "leaf"));
  symlinkSync(target, join(modules, "gone"));
  symlinkSync("../gone/hi.js", join(modules, ".bin/gone"));
  const paths = [join(target, "../.."), join(box.cache, "leaf@1.0.0")];
  box.write({ "../cache/.projects-v1/app": { links: [join(modules, "leaf")], paths } });
  await box.offhand("cache prune --older-than 0d");
  const { stderr } = await expectOutput(box.offhand("--offline task hi"), "leaf@1.0.0");
  expect(stderr).toContain("1 production package");
  expect([readdirSync(modules), readdirSync(join(modules, ".bin"))]).toEqual([
    [".bin", ".offhand-tree.json", "leaf", "notes.txt"],
    ["hi", "mine"],
  ]);
  expect(lstatSync(join(modules, "leaf")).isDirectory()).toBe(true);
  await expectOutput(box.offhand("cache verify"), "checked 1 package: all sound");
});

test.each(["npm v1", "npm v3", "bun", "yarn berry"])(
  "a workspace that %s has locked gets that manager's paths",
  async (manager) => {
    const members = manager === "npm v1" ? {} : { workspaces: ["packages/*"] };
    const box = await project(
      { dependencies: { kit: "1", leaf: "2" }, ...members },
      {
        "bunfig.toml": '[install]\nlinker = "hoisted"',
        "packages/a/package.json": { name: "@w/a", version: "1.0.0", dependencies: { kit: "2", extra: "1" } },
        "packages/b/package.json": { name: "b", version: "1.0.0", dependencies: { "@w/a": "*", leaf: "1" } },
      },
    );
    const listing = async () => {
      const { stdout } = await box.spawn("find", [
        ".",
        "-name",
        ".bin",
        "-prune",
        "-o",
        "(",
        "-type",
        "l",
        "-o",
        "-name",
        "index.js",
        ")",
        "-printf",
        "%p %l\n",
      ]);
      return stdout
        .split("\n")
        .map((line) => line.trim())
        .sort();
    };
    await installWith(manager, box.dir, box.registry.url);
    const theirs = await listing();
    await lockWith(manager, box.dir, box.registry.url);
    await box.spawn("sh", ["-c", "rm -rf .yarn"]);
    await link(box);
    expect(await listing()).toEqual(theirs);
  },
);

test("a package that the user has linked in keeps all that lies behind the link", async () => {
  const box = await project({ dependencies: { kit: "1", leaf: "1" } }, { "../mine/node_modules/leaf/notes": "mine" });
  await link(box);
  rmSync(box.path("node_modules/kit"), { recursive: true });
  symlinkSync("../../mine", box.path("node_modules/kit"));
  box.write({ "package.json": { dependencies: { kit: "1", leaf: "2" } } });
  await link(box);
  await expectOutput(evaluate(box, 'require("leaf").id'), "leaf@2.0.0");
  expect(readdirSync(box.path("../mine/node_modules/leaf"))).toEqual(["notes"]);
});

test.each([
  ["flat", {}],
  ["isolated", { "pnpm-workspace.yaml": "packages:\n  - m*\n" }],
])("in a %s tree, each member gives a package its own peer", async (_name, files) => {
  const member = (leaf) => ({ [`m${leaf}/package.json`]: { name: `m${leaf}`, dependencies: { plugin: "1", leaf } } });
  const box = await project({ workspaces: ["m*"], dependencies: {} }, { ...member("1"), ...member("2"), ...files });
  box.publish("plugin@1.0.0", { peerDependencies: { leaf: "*" } });
  await link(box);
  for (const major of [1, 2])
    await expectOutput(
      evaluate(box, 'require("plugin").load("leaf") === require("leaf") && require("leaf").id', `m${major}`),
      `leaf@${major}.0.0`,
    );
});

test("a folder outside the project finds the project's packages in a task, with a warning", async () => {
  const box = await project(
    { dependencies: { far: "file:../far", leaf: "1" }, scripts: { go: `node -p 'require("far").id'` } },
    {
      "../far/package.json": { name: "far", dependencies: { leaf: "1" } },
      "../far/index.js": 'module.exports = require("leaf")',
    },
  );
  expect((await expectOutput(box.offhand("task go"), "leaf@1.0.0")).stderr).toContain("lies outside the project");
});
