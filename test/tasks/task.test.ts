import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { expectFailure, expectOutput, NODE_KINDS, SAVED_AS, sandbox } from "../support/sandbox.ts";

const SHOW = `console.log(process.env.npm_lifecycle_event, JSON.stringify(process.argv.slice(2)))`;

test("a script runs between its pre and post, with npm's variables and arguments that stay text", async () => {
  const box = await sandbox();
  const scripts = {
    prego: "node show.js",
    go: "node show.js",
    postgo: "node show.js",
    vars: "echo $npm_package_name $npm_package_version $npm_package_config_port $npm_package_json $INIT_CWD $PWD",
    prefail: "exit 4",
    fail: "echo unreached",
    wait: "exec node -e \"process.on('SIGTERM', () => process.exit(9)); setInterval(() => {}, 99); console.log('up')\"",
  };
  const manifest = JSON.stringify({ name: "app", version: "1.2.3", config: { port: 80 }, scripts }, null, 2);
  box.write({
    "package.json": SAVED_AS["UTF-8 with BOM and CRLF"](manifest),
    "show.js": SHOW,
    "src/package.json": { type: "module" },
  });
  const args = ["a b", "$HOME", "'; echo '", "", "--help", "*"];
  await expectOutput(box.offhand(["task", "go", "--", ...args]), `prego []\ngo ${JSON.stringify(args)}\npostgo []`);
  await expectOutput(
    box.offhand("run vars", { cwd: box.path("src") }),
    `app 1.2.3 80 ${box.path("package.json")} ${box.path("src")} ${box.dir}`,
  );
  expect(await box.offhand("--silent task fail")).toMatchObject({ code: 4, stdout: "", stderr: "" });
  await expectOutput(box.offhand("task go", { env: { npm_config_ignore_scripts: "true" } }), "go []");
  const waiting = box.offhand("task wait");
  await waiting.printed("up");
  waiting.child.kill("SIGTERM");
  expect((await waiting).code).toBe(9);

  expect((await box.offhand("task")).stdout).toMatch(/^prego +node show.js\ngo +node show.js\n/);
  await expectFailure(box.offhand("task constructor"), 'no script "constructor"', "prego, go");
  await expectFailure(box.offhand("run nothing"), "there is no script");
  await expectFailure(box.offhand("task go", { cwd: box.home }), "there is no package.json");
  box.write({ "go.js": `console.log("file")` });
  await expectOutput(box.offhand("run go"), "file");
  expect(existsSync(box.path("node_modules"))).toBe(false);
});

test("the shell that takes a warm task's place gets the usual signals, and leaves no lease", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({
    "package.json": { dependencies: { a: "1" }, scripts: { go: "yes $$ | head -n 1; exit 3" } },
    "src/a": "",
  });
  // The second run keeps compiled code as it exits.
  for (const _run of [1, 2]) await box.offhand("task go", { cwd: box.path("src") });
  const warm = box.offhand("task go", { cwd: box.path("src") });
  expect(await warm).toMatchObject({
    code: 3,
    stdout: String(warm.child.pid),
    stderr: "offhand: go: yes $$ | head -n 1; exit 3",
  });
  expect(readdirSync(join(box.cache, ".leases-v1"))).toEqual([]);
});

test("nested calls of a manager run without it, and the rest go to the manager", async () => {
  const box = await sandbox();
  box.publish("tool@1.0.0", { bin: { hi: "hi.js" }, files: { "hi.js": `#!/usr/bin/env node\nconsole.log("hi")` } });
  box.publish("pnpm@9.1.0", {
    bin: "p.js",
    files: { "p.js": `#!/usr/bin/env node\nconsole.log("pnpm", process.argv[2])` },
  });
  const all = "npm run -s show -- --a && yarn show b && pnpm run show c && bun run show && $npm_execpath test";
  box.write({
    "package.json": {
      packageManager: "pnpm@9.1.0+sha512.0",
      devDependencies: { tool: "1" },
      scripts: {
        show: "node show.js",
        test: "npx hi && yarn hi && pnpm exec hi",
        all,
        rest: "pnpm -r build && yarn pack",
      },
    },
    "show.js": SHOW,
    "installed/yarn": '#!/bin/sh\necho "yarn $1"',
  });
  await box.spawn("chmod", ["+x", "installed/yarn"]);
  mkdirSync(join(box.root, "only"));
  symlinkSync("/bin/sh", join(box.root, "only/sh"));
  const env = { PATH: `${join(box.root, "only")}:${box.path("installed")}` };
  await expectOutput(box.offhand("task all", { env }), `show ["--a"]\nshow ["b"]\nshow ["c"]\nshow []\nhi\nhi\nhi`);
  await expectOutput(box.offhand("task rest", { env }), "pnpm -r\nyarn pack");
});

test.each(NODE_KINDS)("tools find what they do not declare, beside another hook, on %s", async (on) => {
  const box = await sandbox();
  const host = `#!/usr/bin/env node
    import { createRequire } from "node:module";
    const failure = (name) => import(name).catch(({ code }) => code);
    console.log((await import("plugin")).id, (await import("deep")).id, createRequire(import.meta.url)("deep").id,
      (await import("virtual")).id, await failure("nowhere"), await failure("own/only-in-2.js"));`;
  box
    .publish("own@1.0.0")
    .publish("own@2.0.0", { files: { "only-in-2.js": "" } })
    .publish("deep@1.0.0");
  box.publish("plugin@1.0.0", { dependencies: { deep: "1" } });
  box.publish("host@1.0.0", { bin: "host.mjs", dependencies: { own: "1" }, files: { "host.mjs": host } });
  const hook = `export const resolve = (name, context, next) =>
    name === "virtual" ? { url: "data:text/javascript,export const id = 'hooked'", shortCircuit: true } : next(name, context);`;
  box.write({
    "package.json": {
      dependencies: { host: "1", plugin: "1", own: "2" },
      scripts: { go: "host", script: "offhand s.js" },
    },
    "hook.mjs": hook,
    "register.mjs": `(await import("node:module")).register("./hook.mjs", import.meta.url);`,
    "s.js": `console.log(require("plugin").id)`,
  });
  symlinkSync(toolPath(on), join(box.bin, "node"));
  const env = { NODE_OPTIONS: `--import ${box.path("register.mjs")}` };
  const expected = "plugin@1.0.0 deep@1.0.0 deep@1.0.0 hooked ERR_MODULE_NOT_FOUND ERR_MODULE_NOT_FOUND";
  await expectOutput(box.offhand("task go", { on, env }), expected);
  await box.expectTwice(() => box.offhand("x host", { on, env }), expected);
  await expectOutput(box.offhand("task script", { on }), "plugin@1.0.0");
});

test("a warm task, x and link load neither the planner nor the other commands", async () => {
  const box = await sandbox();
  box.publish("tool@1.0.0", { bin: "t.js", files: { "t.js": "#!/usr/bin/env node\n" } });
  box.write({
    "package.json": { dependencies: { tool: "1" }, scripts: { go: "true" } },
    "spy.cjs": `process.on("exit", () => console.log(Object.keys(require.cache).filter((file) => /planner|commands/.test(file)).length))`,
  });
  const env = { NODE_OPTIONS: `--require ${box.path("spy.cjs")}` };
  for (const args of ["task go", "x tool@1", "x tool", "link"]) {
    const { stdout } = await box.offhand(args, { env });
    if (args === "task go") expect(stdout).toBe("1");
    await expectOutput(box.offhand(args, { env }), "0");
  }
});

test("--if-present passes over a missing script, and a tool can start the project's manager", async () => {
  const box = await sandbox();
  box.write({
    "package.json": {
      packageManager: "pnpm@10.0.0",
      scripts: { say: "echo", soft: "npm run none --if-present && echo on", tool: "node tool.js" },
    },
    "tool.js":
      'require("child_process").execFileSync("pn" + "pm", ["run", "say", "said"], { stdio: "inherit", env: { PATH: process.env.PATH, HOME: process.env.HOME } })',
  });
  await expectOutput(box.offhand("task --if-present none"), "");
  await expectOutput(box.offhand("task soft"), "on");
  await expectOutput(box.offhand("task tool"), "said");
  await expectOutput(box.offhand("task say a -- -b -- c"), "a -b -- c");
});
