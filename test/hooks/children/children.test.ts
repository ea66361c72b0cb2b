import { expect, test } from "vitest";
import { toolPath } from "../../../scripts/tools.mjs";
import { expectOutput, HOOK_KINDS, printing, sandbox } from "../../support/sandbox.ts";

test.each(HOOK_KINDS)("a child started with process.execPath gets the loader on %s", async (on) => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0");
  box.write({
    "child.ts": printing("a"),
    "s.mjs": `// /// package\n// { "dependencies": { "a": "1" } }\n// ///\nimport { execFile, execFileSync, spawn, spawnSync } from "node:child_process";
      import { promisify } from "node:util";
      const { execPath } = process;
      const say = (text) => console.log(String(text).trim());
      say(spawnSync(execPath, ["child.ts"], { env: {} }).stdout);
      say(execFileSync(execPath, ["-p", 'require("a@2").id']));
      say((await promisify(execFile)(execPath, ["child.ts"])).stdout);
      say(await new Promise((done) => execFile(execPath, ["child.ts"], (_error, stdout) => done(stdout))));
      say(/\\d/.test(execFileSync(execPath, ["--version"])));
      spawn(execPath, ["child.ts"], { stdio: "inherit", shell: !process.versions.bun });`,
  });
  const spawned = await box.offhand("s.mjs", { on });
  expect(spawned.stdout, spawned.stderr).toBe("a@1.0.0\na@2.0.0\na@1.0.0\na@1.0.0\ntrue\na@1.0.0");
});

test.each(HOOK_KINDS)("a wrong argument gets the runtime's own answer on %s", async (on) => {
  const box = await sandbox();
  box.write({
    "empty.cjs": "",
    "s.cjs": `const { Worker } = require("worker_threads"), cp = require("child_process"), { execPath } = process;
      const file = require.resolve("./empty.cjs");
      const calls = [
        ...["x", 1, {}, [1], [null], ["--nope"], null, ""].map((execArgv) => () => new Worker(file, { execArgv })),
        ...[null, 1, "x", { env: 1 }, { argv: 1 }].map((options) => () => new Worker(file, options)),
        () => new Worker(), () => new Worker(1, { eval: true }), () => Worker(file),
        ...[1, {}, ["\\0"]].map((execArgv) => () => cp.fork(file, { execArgv, silent: true })),
        () => cp.fork(), () => cp.fork(file, 1), () => cp.fork(file, [], 1),
        ...["spawn", "spawnSync", "execFile", "execFileSync"].flatMap((name) =>
          [[1], [[file], 1], [[file], null], [[file], []], [["a", "\\0"]], [[file], { cwd: 1 }], [[file], {}, 1]].map(
            (rest) => () => cp[name](execPath, ...rest))),
        ...(process.versions.bun ? [] : [() => require(Object.create(null))]),
        () => process.getBuiltinModule(Symbol()),
      ];
      for (const call of calls) {
        try { call().on?.("error", () => {}); console.log("accepted"); } catch (error) { console.log(error.code, error.message); }
      }
      process.exit();`,
  });
  const plain = await box.spawn(toolPath(on), ["s.cjs"]);
  expect(plain.stdout).toContain("ERR_INVALID_ARG_TYPE");
  await expectOutput(box.offhand("s.cjs", { on }), plain.stdout);
});
