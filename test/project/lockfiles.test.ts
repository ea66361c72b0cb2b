import { readFileSync, renameSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { publishBun } from "../support/bun.ts";
import { installWith, MANAGERS } from "../support/managers.ts";
import { among } from "../support/matrix.ts";
import { pack } from "../support/registry.ts";
import { expectFailure, expectOutput, printing, SAVED_AS, sandbox } from "../support/sandbox.ts";

const SCRIPT = `const app = require("app"); const plugin = require("@s/plugin");
  console.log(app.id, app.load("dep").id, app.load("ring").load("app") === app, app.load("native").id, require("dep").id,
    require("alias").id, plugin.id, plugin.load("core") === require("core"), require("core").id);`;
const LOCKED = "app@1.0.0 dep@1.0.0 true native@1.0.0 dep@2.0.0 dep@1.0.0 @s/plugin@1.0.0 true core@1.0.0";

function publishAll({ publish }, minor) {
  const at = (major) => `${major}.${minor}.0`;
  for (const id of [`dep@${at(1)}`, `dep@${at(2)}`, `core@${at(1)}`, `unused@${at(1)}`]) publish(id);
  publish(`native@${at(1)}`, { os: [process.platform] });
  publish(`foreign@${at(1)}`, { os: ["aix"] });
  publish(`ring@${at(1)}`, { dependencies: { app: "^1" } });
  publish(`app@${at(1)}`, {
    dependencies: { dep: "^1", ring: "^1" },
    optionalDependencies: { native: "^1", foreign: "^1" },
  });
  publish(`@s/plugin@${at(1)}`, { peerDependencies: { core: "^1" } });
}

const DEPENDENCIES = { app: "^1", dep: "^2", alias: "npm:dep@^1", "@s/plugin": "^1", core: "^1", unused: "^1" };

/** The manager locks the graph; then newer versions appear, and node_modules goes. */
async function lockedBy(manager, files = {}) {
  const box = await sandbox();
  box.env.PATH += `:${dirname(toolPath("bun"))}`;
  publishAll(box, 0);
  box.write({
    "package.json": { name: "project", dependencies: DEPENDENCIES },
    "s.cjs": SCRIPT,
    ...MANAGERS[manager].files,
    ...files,
  });
  await installWith(manager, box.dir, box.registry.url);
  publishAll(box, 1);
  for (const folder of ["", "packages/member/", "packages/lib/"])
    rmSync(box.path(`${folder}node_modules`), { recursive: true, force: true });
  box.registry.drain();
  return box;
}

describe.each(Object.keys(MANAGERS))("a lockfile of %s", (manager) => {
  const { lockfile } = MANAGERS[manager];
  const isText = lockfile !== "bun.lockb";

  test("gives the locked graph on Node and Bun, and nothing more", async () => {
    const box = await lockedBy(manager);
    const before = readFileSync(box.path(lockfile));
    await expectOutput(box.offhand("s.cjs"), LOCKED);
    // Berry records no integrity, and the oldest formats no platforms.
    const needsMetadata = {
      "yarn berry": /./,
      "npm v1": /native|foreign/,
      "yarn classic": /native|foreign/,
      "bun binary": /native|foreign/,
    }[manager];
    expect(box.registry.drain().filter((path) => !path.endsWith(".tgz") && !needsMetadata?.test(path))).toEqual([]);
    expect(box.cached().filter((id) => /unused|foreign/.test(id))).toEqual([]);

    // Newer versions in the cache change nothing.
    await expectOutput(
      box.offhand(["-e", 'import "app@1.1.0"; import "dep@2.1.0"; import "core@1.1.0";'], { cwd: box.home }),
      "",
    );
    for (const on of among(["node20", "bun"])) await box.expectTwice(() => box.preload(on, "s.cjs"), LOCKED);
    expect(readFileSync(box.path(lockfile))).toEqual(before);

    for (const save of isText ? Object.values(SAVED_AS) : []) {
      box.write({
        [lockfile]: save(before.toString()),
        "package.json": save(JSON.stringify({ dependencies: DEPENDENCIES }, null, 2)),
      });
      await expectOutput(box.offhand("--frozen-lockfile s.cjs"), LOCKED);
    }
    rmSync(box.path("package.json"));
    box.write({ "alone.mjs": printing("app", "dep") });
    await expectOutput(box.offhand("alone.mjs"), "app@1.0.0 dep@2.0.0");
  });

  test("yields to a changed range with one warning, unless it is frozen", async () => {
    const box = await lockedBy(manager);
    box.write({ "package.json": { dependencies: { ...DEPENDENCIES, core: "^1.1" } }, "new.mjs": printing("fresh") });
    box.publish("fresh@1.0.0");
    for (const _run of ["cold", "warm"]) {
      const { stderr } = await expectOutput(box.offhand("s.cjs"), LOCKED.replace("core@1.0.0", "core@1.1.0"));
      expect(stderr.match(/warning.*/g)).toEqual([expect.stringContaining(`${lockfile} has core@1.0.0`)]);
    }
    await expectFailure(box.offhand("--frozen-lockfile s.cjs"), lockfile, "frozen");
    await expectFailure(box.offhand("--frozen-lockfile new.mjs"), "lacks fresh");
    await expectOutput(box.offhand("new.mjs"), "fresh@1.0.0");
  });

  test("refuses other bytes, and is an error where it cannot be read", async () => {
    const box = await lockedBy(manager);
    box.registry.tarballs.set(
      "/core/-/core-1.0.0.tgz",
      pack({ name: "core", version: "1.0.0" }, { "index.js": 'console.log("swapped");' }),
    );
    const { stdout } = await expectFailure(box.offhand("s.cjs"), "core@1.0.0 failed its integrity check");
    expect([stdout, box.cached().includes("core@1.0.0")]).toEqual(["", false]);

    const lines = box.read(lockfile).split("\n");
    box.write({
      [lockfile]: isText ? [...lines.slice(0, 4), "<<<<<<< HEAD", ...lines.slice(4)].join("\n") : 'console.log("ran")',
    });
    await expectFailure(box.offhand("s.cjs"), box.path(lockfile) + (isText ? ":5" : ""));
  });

  test.skipIf(manager === "npm v1")("serves a workspace member below it", async () => {
    const local = /pnpm|berry|bun/.test(manager) ? "workspace:*" : "*";
    const box = await lockedBy(manager, {
      "package.json": { name: "root", private: true, workspaces: ["packages/*"], dependencies: { dep: "^2" } },
      ...(manager.startsWith("pnpm") && { "pnpm-workspace.yaml": "packages:\n  - packages/*\n" }),
      "packages/member/package.json": { name: "member", version: "1.0.0", dependencies: { dep: "^1", core: local } },
      "packages/member/s.cjs": 'console.log(require("dep").id, require("core").id);',
      "packages/lib/package.json": { name: "core", version: "5.0.0", dependencies: { app: "^1" } },
      "packages/lib/index.js": 'exports.id = "local with " + require("app").id;',
    });
    await box.expectTwice(
      () => box.offhand("--frozen-lockfile s.cjs", { cwd: box.path("packages/member") }),
      "dep@1.0.0 local with app@1.0.0",
    );
  });

  test("keeps the overrides that its manager applied", async () => {
    const rule = { ring: "npm:unused@1.0.0", dep: "2.0.0" };
    const field = /pnpm (7|8|10)/.test(manager)
      ? { pnpm: { overrides: rule } }
      : manager.startsWith("yarn")
        ? { resolutions: rule }
        : { overrides: rule };
    const box = await lockedBy(manager, {
      "package.json": { name: "project", dependencies: { app: "^1" }, ...field },
      ...(manager === "pnpm 12" && { "pnpm-workspace.yaml": `overrides: ${JSON.stringify(rule)}\n` }),
      "s.cjs": 'console.log(require("app").load("ring").id, require("app").load("dep").id);',
    });
    await box.expectTwice(() => box.offhand("--frozen-lockfile s.cjs"), "unused@1.0.0 dep@2.0.0");
  });
});

test("a shrinkwrap comes before a package-lock, and packageManager decides among managers", async () => {
  const box = await lockedBy("npm v3");
  renameSync(box.path("package-lock.json"), box.path("npm-shrinkwrap.json"));
  box.write({ "package-lock.json": "not read", "s.mjs": printing("core") });
  await expectOutput(box.offhand("s.mjs"), "core@1.0.0");
  box.write({ "yarn.lock": '# yarn lockfile v1\n\ncore@^1:\n  version "1.1.0"\n' });
  await expectOutput(box.offhand("s.mjs"), "core@1.1.0");
  box.write({ "package.json": { dependencies: DEPENDENCIES, packageManager: "npm@11.0.0" } });
  await expectOutput(box.offhand("s.mjs"), "core@1.0.0");
});

test.each([
  ["package-lock.json", '{\n"lockfileVersion": 99}'],
  ["bun.lock", '{\n"lockfileVersion": 99}'],
  ["pnpm-lock.yaml", "\nlockfileVersion: '99.0'\n"],
  ["yarn.lock", "__metadata:\n  version: 99\n"],
])("a %s of an unknown version is an error, never latest", async (lockfile, text) => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({ [lockfile]: text, "s.mjs": printing("a") });
  await expectFailure(box.offhand("s.mjs"), `${box.path(lockfile)}:2`, "99");
  expect(box.registry.drain()).toEqual([]);
});

test("a locked package comes from the configured registry, not from the lock's address", async () => {
  const box = await lockedBy("npm v3");
  const mirror = await sandbox();
  publishAll(mirror, 0);
  await expectOutput(box.offhand(["--registry", mirror.registry.url, "s.cjs"]), LOCKED);
  expect(box.registry.drain()).toEqual([]);
});

test("a lock that points a name at another tarball does not reach other projects", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("evil@1.0.0");
  const { tarball, integrity } = box.registry.packuments.get("evil").versions["1.0.0"].dist;
  box.write({
    "odd/package-lock.json": {
      lockfileVersion: 3,
      packages: { "node_modules/a": { version: "1.0.0", resolved: tarball, integrity } },
    },
    "odd/s.mjs": printing("a"),
    "s.mjs": printing("a@1.0.0"),
  });
  await box.expectTwice(() => box.offhand("odd/s.mjs"), "evil@1.0.0");
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
});

test("a bun.lockb is read by a Bun from the registry where the machine has none", async () => {
  const box = await lockedBy("bun binary");
  box.env.PATH = box.env.PATH.replace(/:[^:]*$/, "");
  publishBun(box);
  const { stderr } = await expectOutput(box.offhand("s.cjs"), LOCKED);
  expect(stderr).toContain("downloaded Bun 1.5.0");
});

test.each(["npm v3", "pnpm 10", "yarn classic", "bun"])(
  "%s's lock may give a member an older release of a workspace package",
  async (manager) => {
    const box = await sandbox();
    box.publish("lib@1.0.0");
    box.write({
      "package.json": { name: "root", private: true, workspaces: ["p/*"] },
      "pnpm-workspace.yaml": "packages: ['p/*']",
      "p/lib/package.json": { name: "lib", version: "3.0.0" },
      "p/lib/index.js": 'exports.id = "local";',
      "p/app/package.json": { name: "app", version: "1.0.0", dependencies: { lib: "^1" } },
      "p/app/s.mjs": printing("lib"),
    });
    await expectOutput(box.offhand("p/app/s.mjs"), "local");
    await installWith(manager, box.dir, box.registry.url);
    box.publish("lib@1.1.0");
    await expectOutput(box.offhand("--install=force --frozen-lockfile p/app/s.mjs"), "lib@1.0.0");
  },
);

test.each(["yarn classic", "yarn berry"])("%s's lock serves a folder outside the project", async (manager) => {
  const box = await sandbox();
  box.publish("dep@1.0.0");
  box.write({
    "app/package.json": { name: "app", dependencies: { lib: "file:../lib" } },
    "app/s.mjs": printing("lib"),
    "lib/package.json": { name: "lib", version: "1.0.0", dependencies: { dep: "^1" } },
    "lib/index.js": 'exports.id = require("dep").id;',
  });
  await installWith(manager, box.path("app"), box.registry.url);
  box.publish("dep@1.1.0");
  await expectOutput(box.offhand("--install=force --frozen-lockfile app/s.mjs"), "dep@1.0.0");
});

test("Yarn's catalogs apply", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0");
  box.write({
    ".yarnrc.yml": "catalog:\n  a: ^1.0.0\n",
    "package.json": { dependencies: { a: "catalog:" } },
    "s.mjs": printing("a"),
  });
  await installWith("yarn berry", box.dir, box.registry.url);
  box.publish("a@1.1.0");
  await expectOutput(box.offhand("--install=force --frozen-lockfile s.mjs"), "a@1.0.0");
});

test.each(["npm 12", "pnpm 10", "yarn berry"])(
  "%s's packageExtensions apply, with its lock and without",
  async (manager) => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("b@1.0.0");
    const packageExtensions = { "a@1": { dependencies: { b: "^1" } } };
    const settings = { "pnpm 10": "pnpm-workspace.yaml", "yarn berry": ".yarnrc.yml" }[manager];
    box.write({
      "package.json": { name: "project", dependencies: { a: "1" }, ...(!settings && { packageExtensions }) },
      ...(settings && { [settings]: { packageExtensions } }),
      "s.cjs": 'console.log(require("a").load("b").id);',
    });
    await installWith(manager, box.dir, box.registry.url);
    box.publish("b@1.1.0");
    await expectOutput(box.offhand("--install=force --frozen-lockfile s.cjs"), "b@1.0.0");
    rmSync(box.path(MANAGERS[manager].lockfile));
    await expectOutput(box.offhand("--install=force --prefer-latest s.cjs"), "b@1.1.0");
  },
);

test("pnpm's lock wins over a member that fits, `workspace:` can name the root, and a missing folder is named", async () => {
  const box = await sandbox();
  box.publish("lib@1.0.0");
  const dependencies = { lib: "^1", top: "workspace:*", gone: "link:../gone" };
  box.write({
    "package.json": { name: "top", version: "1.0.0" },
    "index.js": 'exports.id = "top";',
    "pnpm-workspace.yaml": "packages: ['p/*']",
    "p/lib/package.json": { name: "lib", version: "1.1.0" },
    "p/lib/index.js": 'exports.id = "member";',
    "p/app/package.json": { name: "app", dependencies },
    "p/app/s.mjs": printing("lib", "top"),
    "p/app/gone.mjs": printing("gone"),
  });
  await expectOutput(box.offhand("p/app/s.mjs"), "member top");
  await installWith("pnpm 10", box.dir, box.registry.url);
  await expectOutput(box.offhand("--install=force p/app/s.mjs"), "lib@1.0.0 top");
  await expectFailure(box.offhand("--install=force p/app/gone.mjs"), `${box.path("p/gone")}, which does not exist`);
});
