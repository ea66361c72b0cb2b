import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { installWith } from "../support/managers.ts";
import { expectFailure, expectOutput, HOOK_KINDS, sandbox } from "../support/sandbox.ts";

const NODE = "#!/usr/bin/env node\n";
const withBins = (bins, fields) => ({
  bin: Object.fromEntries(Object.keys(bins).map((name) => [name, `${name}.js`])),
  files: Object.fromEntries(Object.entries(bins).map(([name, code]) => [`${name}.js`, NODE + code])),
  ...fields,
});
const saying = (command, text, fields) => withBins({ [command]: `console.log(${JSON.stringify(text)})` }, fields);

test.each(["SIGTERM", "SIGUSR1", "SIGALRM"])("a command that is no script gets %s", async (signal) => {
  const box = await sandbox();
  const run = `#!/bin/sh\ntrap "exit 7" ${signal.slice(3)}\necho up\nfor i in $(seq 300); do sleep 0.1; done`;
  box.publish("native@1.0.0", { bin: "run", files: { run } });
  const waiting = box.offhand("x native");
  await waiting.printed("up");
  waiting.child.kill(signal);
  expect((await waiting).code).toBe(7);
});

test("a package's command runs in this process, with its arguments, stdin, exit code and signals", async () => {
  const box = await sandbox();
  const code = `if (process.argv[2] === "wait") { process.on("SIGTERM", () => process.exit(7)); setInterval(() => {}, 99); console.log("up"); }
    else { console.log(process.pid, require.main === module, process.argv.slice(2).join(), require("fs").readFileSync(0, "utf8")); process.exitCode = 3; }`;
  box.publish("@s/tool@1.0.0", withBins({ other: "", tool: code })).publish("@s/tool@2.0.0", saying("only", "two"));
  box.publish("native@1.0.0", { bin: "run", files: { run: '#!/bin/sh\necho "$1"; kill -TERM $$' } });
  const running = box.offhand(["x", "@s/tool@^1", "--help", "--", "a b"], { input: "typed" });
  expect(await running).toMatchObject({
    code: 3,
    stdout: `${running.child.pid} true --help,--,a b typed`,
    stderr: "offhand: downloaded @s/tool@1.0.0",
  });
  const waiting = box.offhand("x @s/tool@1 wait");
  await waiting.printed("up");
  waiting.child.kill("SIGTERM");
  expect((await waiting).code).toBe(7);
  await box.expectTwice(() => box.offhand("x @s/tool"), "two");
  expect(await box.offhand(["x", "native", "$HOME *"])).toMatchObject({ stdout: "$HOME *", signal: "SIGTERM" });
  expect(readdirSync(box.dir)).toEqual([]);
});

test.each(HOOK_KINDS)("--package puts several together, and each finds the others, on %s", async (on) => {
  const box = await sandbox();
  const code = `import("plugin").then(({ id }) => console.log(id, require("deep").id, String(require("child_process").execSync("plug")).trim()))`;
  box.publish("deep@1.0.0").publish("plugin@1.0.0", saying("plug", "plugged", { dependencies: { deep: "1" } }));
  box.publish("host@1.0.0", withBins({ start: code, stop: "" }));
  await box.expectTwice(
    () => box.offhand("x --package host --package=plugin start", { on }),
    "plugin@1.0.0 deep@1.0.0 plugged",
  );
});

test("what cannot be run says why", async () => {
  const box = await sandbox();
  box.publish("many@1.0.0", withBins({ one: "", two: "" })).publish("library@1.0.0");
  box.publish(
    "addon@1.0.0",
    withBins(
      { addon: `console.log(require("./built.js"))` },
      { scripts: { install: "echo 'module.exports = 5' > built.js" } },
    ),
  );
  await expectFailure(box.offhand("x many"), "one, two", "offhand x --package many one");
  await expectFailure(box.offhand("x --package many three"), "no command three in many@1.0.0", "one, two");
  await expectFailure(box.offhand("x library"), "library@1.0.0 has no command");
  await expectFailure(box.offhand("x ../up"), "is not a package");
  expect(await box.offhand("x addon")).toMatchObject({ code: 1, stderr: expect.stringContaining("--trust=addon") });
  await expectOutput(box.offhand("x --trust addon addon"), "5");
});

test("the project's command comes first, and is never replaced by the registry's namesake", async () => {
  const box = await sandbox();
  box.publish("compiler@1.0.0", saying("cc", "the project's")).publish("compiler@2.0.0", saying("cc", "newer"));
  box.publish("cc@1.0.0", saying("cc", "namesake")).publish("other@1.0.0", saying("other", "other")).publish("a@1.0.0");
  box.write({ "package.json": { dependencies: { a: "1" }, devDependencies: { compiler: "1" } }, "src/.keep": "" });
  await expectOutput(box.offhand("x other"), "other");
  expect(existsSync(box.path("node_modules"))).toBe(false);
  const first = await expectOutput(box.offhand("x cc", { cwd: box.path("src") }), "the project's");
  expect(first.stderr).toContain(`created ${box.path("node_modules")}`);
  await box.expectTwice(() => box.offhand("x compiler"), "the project's");
  await expectOutput(box.offhand("x compiler@2"), "newer");

  await box.offhand("link --production");
  await expectFailure(box.offhand("x cc"), "without --production");
  box.write({ "package.json": { dependencies: { a: "1" } } });
  await installWith("npm v3", box.dir, box.registry.url);
  box.write({ "package.json": { dependencies: { a: "1", compiler: "1" } } });
  await expectFailure(box.offhand("x cc"), "package manager's install");
  await installWith("npm v3", box.dir, box.registry.url);
  await expectOutput(box.offhand("x cc"), "the project's");

  box.write({ "broken/package.json": { name: "b", dependencies: { missing: "1" } } });
  await expectFailure(box.offhand("x other", { cwd: box.path("broken") }), "missing", "other@latest");
  expect(box.cached()).not.toContain("cc@1.0.0");
});

test.each(["node24", "bun"])(
  "what a package block lists is on the script's PATH, and first for x, on %s",
  async (on) => {
    const box = await sandbox();
    box.publish("compiler@1.0.0", saying("cc", "listed")).publish("compiler@2.0.0", saying("cc", "the project's"));
    box.write({
      "package.json": { dependencies: { compiler: "2" } },
      "s.mjs": `// /// package
// { "dependencies": { "compiler": "1" } }
// ///
import { execSync } from "node:child_process";
process.stdout.write(execSync("cc && offhand x cc"));`,
    });
    await box.expectTwice(() => box.offhand("s.mjs", { on }), "listed\nlisted");
    expect(existsSync(box.path("node_modules"))).toBe(false);
  },
);

test("a script keeps a new command's name, and --command gets past it", async () => {
  const box = await sandbox();
  box.publish("tool@1.0.0", saying("tool", "tool"));
  const script = `console.log("script", process.argv.slice(2).join())`;
  box.write({ "x.js": script, "task/index.ts": script, "tree.js": script });
  await expectOutput(box.offhand("x --package tool"), "script --package,tool");
  await expectOutput(box.offhand("task a"), "script a");
  await expectOutput(box.offhand("--silent --command x --package tool tool"), "tool");
  await expectFailure(box.offhand("tree"), "Usage: offhand tree");
  await expectFailure(box.offhand("--command constructor"), "there is no command constructor");
});

test("the package's own command, and one in a plain .bin, are never the registry's namesake", async () => {
  const box = await sandbox();
  box.publish("mine@1.0.0", saying("mine", "theirs"));
  box.write({
    "app/package.json": {
      name: "@s/mine",
      bin: "cli.js",
      scripts: { go: "npx -y mine && echo $npm_package_bin_mine" },
    },
    "plain/node_modules/.bin/mine": `${NODE}console.log("plain")`,
    "plain/src/.keep": "",
  });
  const cwd = box.path("app");
  await expectFailure(box.offhand("x mine", { cwd }), "the project's own command", "mine@latest");
  box.write({ "app/cli.js": `${NODE}console.log("own")` });
  await expectOutput(box.offhand("x mine", { cwd }), "own");
  await expectOutput(box.offhand("task go", { cwd }), "own\ncli.js");
  await expectOutput(box.offhand("x mine", { cwd: box.path("plain/src") }), "plain");
  expect(box.registry.drain()).toEqual([]);
});

test("a fetched command gets what npx gives it: its name, npm's variables and the project's commands", async () => {
  const box = await sandbox();
  const code = `const { env, argv } = process;
    console.log(require("path").basename(argv[1]), env.npm_command, env.npm_config_user_agent.split("/")[0], String(require("child_process").execSync("lint")).trim())`;
  box.publish("packer@1.0.0", { bin: { pack: "cli.js", unpack: "cli.js" }, files: { "cli.js": NODE + code } });
  box.publish("linter@1.0.0", saying("lint", "linted"));
  box.write({
    "package.json": {
      packageManager: "pnpm@10.0.0",
      dependencies: { linter: "1" },
      scripts: { go: "npx -p packer pack" },
    },
  });
  await expectOutput(box.offhand("task go"), "pack exec pnpm linted");
  await expectOutput(box.offhand("x -y -p packer unpack"), "unpack exec pnpm linted");
});
