// Where the managers differ in how they run a script, a task follows the project's own.
import { readdirSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { installWith } from "../support/managers.ts";
import { expectFailure, expectOutput, sandbox } from "../support/sandbox.ts";

const TOOL = {
  bin: { hi: "hi.js" },
  files: { "hi.js": `#!/usr/bin/env node\nconsole.log("hi", process.cwd().split("/").pop())` },
};

test("a Berry workspace's scripts give what Yarn gives", async () => {
  const box = await sandbox();
  box.publish("tool@1.0.0", TOOL);
  const member = (name, scripts, fields) => ({ name, scripts: { test: `echo ${name}`, ...scripts }, ...fields });
  const scripts = {
    preglob: "echo never",
    glob: "echo src/**/*.js",
    args: "echo first=$0 && echo done",
    vars: "echo $PROJECT_CWD $FROM_FILE",
    "g:where": "echo $INIT_CWD $(pwd)",
    nested: "run args x && yarn node -p 1 && yarn workspace a top && yarn workspace c global",
    test: "yarn workspaces foreach -A run test",
    ordered: "yarn workspaces foreach -Apt --exclude root --no-private run test",
    failing: "yarn workspaces foreach -A --include 'packages/*' run fail",
  };
  box.write({
    "package.json": { name: "root", workspaces: ["packages/*"], scripts, devDependencies: { tool: "1" } },
    ".yarnrc.yml": "nodeLinker: node-modules",
    ".env.yarn": "FROM_FILE=${UNSET:-fallback}",
    "packages/a/package.json": member(
      "a",
      { top: "run -T hi", fail: "exit 1" },
      { dependencies: { b: "workspace:*" } },
    ),
    "packages/b/package.json": member("b", { fail: "echo never" }, { dependencies: { tool: "1" } }),
    "packages/c/package.json": member("c", { global: "yarn g:where" }, { private: true }),
    "src/deep/er/a.js": "",
  });
  const jobs = ["glob", "args X", "vars", "nested", "test", "ordered", "failing"];
  const resultsOf = async (run) => {
    const results = [];
    for (const job of jobs) results.push(await run(job.split(" ")));
    return results.map(({ code, stdout }) => [
      code,
      stdout.replace(/\n?(Done in|Failed with errors|The command failed).*/g, ""),
    ]);
  };
  await installWith("yarn berry", box.dir, box.registry.url);
  const env = { YARN_ENABLE_TELEMETRY: "false" };
  const ofYarn = await resultsOf((words) =>
    box.spawn(toolPath("node24"), [toolPath("yarn4"), "run", ...words], { env }),
  );
  for (const path of readdirSync(box.dir, { recursive: true }).filter(
    (path) => /(node_modules|\.yarn)$/.test(path) && path !== ".env.yarn",
  ))
    rmSync(box.path(path), { recursive: true, force: true });
  expect(ofYarn.map(([code]) => code)).toEqual([0, 0, 0, 0, 0, 0, 1]);
  expect(await resultsOf((words) => box.offhand(["task", ...words]))).toEqual(ofYarn);
  await expectOutput(
    box.offhand("task g:where", { cwd: box.path("packages/a") }),
    `${box.path("packages/a")} ${box.dir}`,
  );
});

test.each([
  ["yarn@1.22.22", "echo $npm_package_main $npm_package_own_a_b", "m.js c"],
  ["pnpm@10.0.0+sha512.0", 'test "$PNPM_SCRIPT_SRC_DIR" = "$PWD" && echo ${npm_config_user_agent%% *}', "pnpm/10.0.0"],
  ["bun@1.5.0", "[[ a ]] && echo {a,b}.js", "a.js b.js"],
])("a script of %s has its shell and variables", async (packageManager, go, stdout) => {
  const box = await sandbox();
  box.write({ "package.json": { packageManager, main: "m.js", own: { "a-b": "c" }, scripts: { go } } });
  await expectOutput(box.offhand("task go"), stdout);
});

test("start is server.js by default, and patch-package leaves the cache alone", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", { files: { "index.js": "exports.n = 1;\n" } });
  box.publish("patch-package@1.0.0", { bin: "p.js", files: { "p.js": "#!/usr/bin/env node\nprocess.exit(7)" } });
  const scripts = { postinstall: "patch-package --error-on-fail && echo next", other: "patch-package --patch-dir p" };
  box.write({
    "package.json": { dependencies: { a: "1", "patch-package": "1" }, scripts },
    "patches/a+1.0.0.patch":
      "--- a/node_modules/a/index.js\n+++ b/node_modules/a/index.js\n@@ -1 +1,2 @@\n exports.n = 1;\n+exports.n++;\n",
    "server.js": 'console.log(require("a").n);',
  });
  await expectOutput(box.offhand("task postinstall"), "next");
  await expectOutput(box.offhand("task start"), "2");
  expect((await box.offhand("task other")).code).toBe(7);
  box.write({ "pnpm-workspace.yaml": "" });
  await expectFailure(box.offhand("task other"), "--patch-dir p` would change offhand's cache");
});
