import { existsSync, lstatSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { installWith } from "../support/managers.ts";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

const visible = (folder) => readdirSync(folder).filter((name) => !name.startsWith("."));
const idsFrom = (box, folder, ...names) =>
  box.spawn("node", ["-p", `${JSON.stringify(names)}.map((name) => require(name).id).join(" ")`], {
    cwd: box.path(folder),
  });
const tool = (fields) => ({
  bin: { hi: "hi.js" },
  files: { "hi.js": `#!/usr/bin/env node\nconsole.log(require(".").id)` },
  ...fields,
});

test("the folder follows package.json, and scripts still install what they import", async () => {
  const box = await sandbox();
  box.publish("deep@1.0.0").publish("@types/deep@1.0.0").publish("extra@1.0.0").publish("@s/dev@1.0.0", tool());
  box
    .publish("a@1.0.0", { dependencies: { deep: "1", "@types/deep": "1" } })
    .publish("a@2.0.0")
    .publish("mac@1.0.0", { os: ["darwin"] });
  const manifest = {
    dependencies: { a: "1" },
    devDependencies: { "@s/dev": "1" },
    optionalDependencies: { mac: "1", gone: "1" },
  };
  box.write({
    "package.json": { ...manifest, scripts: { hi: "hi" } },
    "s.mjs": printing("a", "extra"),
    "node_modules/.vite/kept": "",
  });
  const modules = box.path("node_modules");
  expect((await box.offhand("link")).stderr).toContain(`created ${modules}`);
  expect(visible(modules)).toEqual(["@s", "@types", "a", "deep"]);
  await expectOutput(idsFrom(box, ".", "a", "@s/dev"), "a@1.0.0 @s/dev@1.0.0");
  await expectOutput(box.spawn(join(modules, ".bin/hi"), []), "@s/dev@1.0.0");
  await box.expectTwice(() => box.offhand("s.mjs"), "a@1.0.0 extra@1.0.0");

  box.write({ "package.json": { ...manifest, dependencies: { a: "2" }, scripts: { hi: "hi" } } });
  await expectOutput(box.offhand("s.mjs"), "a@2.0.0 extra@1.0.0");
  await box.offhand("link --production");
  expect([visible(modules), existsSync(join(modules, ".bin/hi"))]).toEqual([["a"], false]);
  await expectOutput(idsFrom(box, ".", "a"), "a@2.0.0");
  expect(await box.offhand("task hi")).toMatchObject({ code: 127, stderr: expect.stringContaining("--production") });
  await box.offhand("link");
  await expectOutput(box.offhand("task hi"), "@s/dev@1.0.0");
  expect(existsSync(join(modules, ".vite/kept"))).toBe(true);

  box.write({ "package.json": { dependencies: { "../out": "1" } } });
  await expectFailure(box.offhand("link"), "package.json", "is not a package name");
});

test("each member of a workspace gets its locked versions, and the links survive a move", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0").publish("b@1.0.0");
  box.write({
    "package.json": { name: "root", workspaces: ["packages/*"], dependencies: { local: "file:./local" } },
    "local/package.json": { name: "local", version: "1.0.0", dependencies: { b: "1" } },
    "local/index.js": `exports.id = require("b").id`,
    "packages/lib/package.json": { name: "lib", version: "1.0.0", bin: { made: "made.js" }, dependencies: { a: "^1" } },
    "packages/lib/index.js": `exports.id = require("a").id`,
    "packages/lib/made.js": `#!/usr/bin/env node\nconsole.log("made")`,
    "packages/app/package.json": { name: "app", dependencies: { a: "^2", lib: "*" }, scripts: { go: "made" } },
  });
  await installWith("npm v3", box.dir, box.registry.url);
  await box.spawn("sh", [
    "-c",
    "rm -rf node_modules */node_modules packages/*/node_modules; chmod -x packages/lib/made.js",
  ]);
  box.publish("a@1.1.0").publish("a@2.1.0");
  await expectOutput(box.offhand("task go", { cwd: box.path("packages/app") }), "made");
  renameSync(box.dir, `${box.dir}-moved`);
  await expectOutput(idsFrom(box, "../project-moved/packages/app", "a", "lib", "local"), "a@2.0.0 a@1.0.0 b@1.0.0");
});

test.each(["npm v3", "pnpm 10", "yarn classic", "yarn berry", "bun"])(
  "%s takes the folder over, and the cache stays sound",
  async (manager) => {
    const box = await sandbox();
    box
      .publish("deep@1.0.0")
      .publish("a@1.0.0", tool({ dependencies: { deep: "1" } }))
      .publish("b@1.0.0");
    box.write({
      "package.json": { name: "p", dependencies: { a: "1" }, scripts: { hi: "hi" } },
      "s.mjs": printing("b"),
    });
    await box.offhand("link");
    await expectOutput(box.offhand("s.mjs"), "b@1.0.0");
    // Bun writes nothing at all into a folder that has what it wants.
    box.publish("c@1.0.0");
    box.write({ "package.json": { name: "p", dependencies: { a: "1", c: "1" } } });
    await installWith(manager, box.dir, box.registry.url);
    const listing = () => box.spawn("find", ["node_modules", "-printf", "%p %l %T@\n"]).then(({ stdout }) => stdout);
    const before = await listing();
    box.write({ "package.json": { name: "p", dependencies: { a: "1", b: "1", c: "1" }, scripts: { hi: "hi" } } });
    await expectOutput(box.offhand("task hi"), "a@1.0.0");
    expect((await box.offhand("link")).stderr).toContain("package manager's");
    expect(await listing()).toBe(before);
    await expectFailure(box.offhand("s.mjs"), "switches auto-install off");
    expect((await box.offhand("cache verify")).code).toBe(0);
    await expectOutput(box.offhand(["-e", `console.log(require("a@1").load("deep").id)`]), "deep@1.0.0");
  },
);

test("racing and killed runs, prune and clean all end in a working project", async () => {
  const box = await sandbox();
  const names = Array.from({ length: 12 }, (_, index) => `@s/p${index}`);
  for (const name of names) box.publish(`${name}@1.0.0`);
  box.publish("deep@1.0.0").publish("a@1.0.0", tool({ dependencies: { deep: "1" } }));
  const dependencies = Object.fromEntries(["a", ...names].map((name) => [name, "1"]));
  box.write({ "package.json": { dependencies, scripts: { hi: "hi" } } });
  const works = () => expectOutput(box.offhand("task hi"), "a@1.0.0");
  await Promise.all([works(), works(), works()]);

  rmSync(box.path("node_modules"), { recursive: true });
  box.write({
    "die.cjs": `const fs = require("fs"), { copyFileSync } = fs; let count = 0;
      fs.copyFileSync = (...args) => (++count > 14 ? process.kill(process.pid, "SIGKILL") : copyFileSync(...args));`,
  });
  expect((await box.offhand("link", { env: { NODE_OPTIONS: "--require ./die.cjs" } })).signal).toBe("SIGKILL");
  await works();
  await expectOutput(idsFrom(box, ".", ...names), names.map((name) => `${name}@1.0.0`).join(" "));

  await box.offhand("cache prune --older-than 0d");
  expect(box.cached()).toEqual([]);
  await box.offhand("cache clean");
  box.registry.drain();
  await works();
  expect(box.registry.drain()).toEqual([]);
  const offline = await expectOutput(box.offhand("--offline task hi"), "a@1.0.0");
  expect(offline.stderr).toContain("as it is, since it cannot be checked");
  rmSync(box.path("node_modules/deep"), { recursive: true });
  await works();
  await expectOutput(idsFrom(box, ".", "deep"), "deep@1.0.0");

  rmSync(box.path("node_modules"), { recursive: true });
  symlinkSync(box.home, box.path("node_modules"));
  await box.offhand("link");
  expect([lstatSync(box.path("node_modules")).isSymbolicLink(), visible(box.home)]).toEqual([true, []]);
});

test("each project has its own build, by its own approval or pnpm's, and lone scripts share one", async () => {
  const box = await sandbox();
  box.publish("client@1.0.0", {
    scripts: { postinstall: `echo "exports.id = '$(basename "$INIT_CWD")'" > index.js` },
  });
  const manifest = { dependencies: { client: "1" }, scripts: { id: `node -p 'require("client").id'` } };
  box.write({
    "one/package.json": { ...manifest, trustedDependencies: ["client"] },
    "one/src/s.mjs": printing("client"),
    "two/package.json": { ...manifest, pnpm: { onlyBuiltDependencies: ["client"] } },
    "three/package.json": manifest,
    "three/pnpm-workspace.yaml": "allowBuilds:\n  client@0.9.0 || 1.0.0: true\n",
    "four/package.json": { ...manifest, pnpm: { onlyBuiltDependencies: ["client"] } },
    "four/pnpm-workspace.yaml": "allowBuilds:\n  client: false\n",
    "lone/s.mjs": printing("client"),
    "other/s.mjs": printing("client"),
  });
  await expectOutput(box.offhand("s.mjs", { cwd: box.path("one/src") }), "one");
  for (const name of ["one", "two", "three"]) {
    const { stderr } = await expectOutput(box.offhand("task id", { cwd: box.path(name) }), name);
    expect(stderr).toContain("running the install scripts");
  }
  const refused = await expectOutput(box.offhand("task id", { cwd: box.path("four") }), "client@1.0.0");
  expect(refused.stderr).toContain("did not run the install scripts of client");
  for (const name of ["lone", "other"])
    await expectOutput(box.offhand("--trust client s.mjs", { cwd: box.path(name) }), "lone");
});

test("offline, a project may use a build of the first release, but never a newer script's", async () => {
  const box = await sandbox();
  box.publish("client@1.0.0", { scripts: { postinstall: `echo "exports.id = '$(basename "$INIT_CWD")'" > index.js` } });
  for (const name of ["lone", "one", "two"]) box.write({ [`${name}/s.mjs`]: printing("client") });
  for (const name of ["one", "two"]) box.write({ [`${name}/package.json`]: { name } });
  const run = (name, ...flags) => box.offhand(["--trust=client", ...flags, "s.mjs"], { cwd: box.path(name) });
  await expectOutput(run("lone"), "lone");
  await expectOutput(run("one", "--offline"), "one");
  // That release kept no list of a build's files.
  await box.spawn("sh", ["-c", "rm .views-v1/*/files.json"], { cwd: box.cache });
  expect((await expectOutput(run("two", "--offline"), "lone")).stderr).toContain(
    "may have been made for another project",
  );
  await expectOutput(run("two"), "two");
});
