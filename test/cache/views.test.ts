import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "../support/process.ts";
import { expectOutput, printing, sandbox } from "../support/sandbox.ts";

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
