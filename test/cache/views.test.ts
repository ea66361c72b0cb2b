import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { succeed, writeFiles } from "../support/process.ts";
import { expectOutput, HOOK_KINDS, printing, sandbox } from "../support/sandbox.ts";

const command = (name) => `#!/usr/bin/env node\r\nconsole.log("${name}")\r\n`;

test("a package finds the commands of its dependencies, bundled or in a cycle, and the folders that it vendors", async () => {
  const box = await sandbox();
  const run = `exports.run = (name) => String(require("child_process").execFileSync(
    module.paths.map((path) => path + "/.bin/" + name).find(require("fs").existsSync))).trim();
    exports.load = (name) => require(name);`;
  box.publish("tool@1.0.0", {
    bin: "cli.js",
    dependencies: { kit: "1" },
    files: { "cli.js": command("tool"), "index.js": run },
  });
  box.publish("kit@1.0.0", {
    bin: "cli.js",
    dependencies: { tool: "1", inside: "1", inner: "file:./vendor/inner" },
    bundleDependencies: ["inside"],
    files: {
      "index.js": run,
      "cli.js": command("kit"),
      "node_modules/inside/package.json": '{"name":"inside","bin":"cli.js"}',
      "node_modules/inside/cli.js": command("inside"),
      "vendor/inner/index.js": 'exports.id = "inner";',
    },
  });
  box.write({
    "s.cjs":
      'const kit = require("kit"); console.log(kit.run("tool"), kit.run("inside"), kit.load("tool").run("kit"), kit.load("inner").id);',
  });
  await box.expectTwice(() => box.offhand("s.cjs"), "tool inside kit inner");
  await expectOutput(box.offhand("cache verify"), "checked 2 packages: all sound");
});

test("verify evicts only the built copy that has changed, and passes over litter", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", { scripts: { install: "echo 'exports.id = \"built\"' > index.js" } });
  box.write({ "s.mjs": printing("a") });
  await expectOutput(box.offhand("--trust a s.mjs"), "built");
  const built = join(box.cache, ".views-v1", readdirSync(join(box.cache, ".views-v1"))[0], "node_modules/a");
  writeFiles(join(box.cache, "a@1.0.0"), { ".DS_Store": "", "lib/Thumbs.db": "", "._index.js": "" });
  writeFiles(built, { "written-at-run-time": "" });
  await expectOutput(box.offhand("cache verify"), "checked 1 package: all sound");
  writeFileSync(join(built, "index.js"), "");
  expect((await box.offhand("cache verify")).stdout).toMatch(
    "a@1.0.0: index.js has changed in a built or patched copy",
  );
  await expectOutput(box.offhand("--trust a --offline s.mjs"), "built");
});

test.each(HOOK_KINDS)("on a disk without links, %s loads each package's own dependencies", async (on) => {
  const box = await sandbox();
  box.publish("b@1.0.0").publish("b@2.0.0").publish("a@1.0.0").publish("buffer@6.0.0");
  box.publish("a@2.0.0", {
    dependencies: { b: "1", a: "1", inner: "file:vendor" },
    peerDependencies: { local: "*" },
    files: { "vendor/index.js": 'exports.id = "inner";' },
  });
  writeFiles(box.root, {
    // It lies above the cache, where the runtime would look next.
    "node_modules/b/index.js": 'exports.id = "stray";',
    "fault.cjs": `const fs = require("fs");
      fs.symlinkSync = fs.linkSync = () => { throw Object.assign(new Error("no links"), { code: "EPERM" }); };`,
  });
  box.write({
    "package.json": { dependencies: { local: "file:local" } },
    "local/package.json": { name: "local", main: "main.js" },
    "local/main.js": 'exports.id = "local";',
    "s.mjs": `import a from "a@^2"; import b from "b@^2"; import local from "local"; import buffer from "buffer@6";
      console.log(a.load("b").id, (await a.loadAsync("b")).default.id, b.id, a.load("a").id, a.load("inner").id, a.load("local") === local, buffer.id);`,
  });
  box.env.OFFHAND_INSTALL = "force";
  const expected = "b@1.0.0 b@1.0.0 b@2.0.0 a@1.0.0 inner true buffer@6.0.0";
  const env = { NODE_OPTIONS: `--require ${box.root}/fault.cjs`, BUN_OPTIONS: `--preload ${box.root}/fault.cjs` };
  await box.expectTwice(() => box.offhand("s.mjs", { on, env }), expected);
  await expectOutput(box.offhand("--offline s.mjs", { on, env }), expected);
  expect(await succeed("find", [box.cache, "-type", "l"])).toBe("");
});
