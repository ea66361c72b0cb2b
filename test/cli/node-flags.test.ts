import { describe, expect, test } from "vitest";
import { expectFailure, expectOutput, NODE_KINDS, printing, sandbox } from "../support/sandbox.ts";

async function withPackages() {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0").publish("b@1.0.0");
  return box;
}

const block = (range) => `// /// package\n// { "dependencies": { "a": "${range}" } }\n// ///\n`;

describe.each(NODE_KINDS)("Node's flags on %s", (on) => {
  test("reach Node, and a preload may be a package or TypeScript", async () => {
    const box = await withPackages();
    for (const name of ["r", "i"]) box.publish(`${name}@1.0.0`, { files: { "index.js": `seen.push("${name}")` } });
    box.write({
      ".env": "A=1",
      "first 100%.ts": 'globalThis.seen = [require("a").id as string];',
      "s.ts": `${block(1)}console.log(seen.join(), process.env.A, typeof gc, process.argv.slice(2).join()); process.exitCode = 3;`,
    });
    const flags = ["--import", "i", "-r", "./first 100%.ts", "--require=r", "--env-file", ".env", "-i", "--expose-gc"];
    const result = await box.offhand([...flags, "--stack-size=900", "s", "--watch", "-p"], { on });
    expect(result, result.stderr).toMatchObject({ code: 3, stdout: "a@1.0.0,r,i 1 function --watch,-p" });
    const inspecting = [
      "--inspect=127.0.0.1:0",
      "-e",
      'const url: string = require("inspector").url(); console.log(!!url)',
    ];
    await expectOutput(box.offhand(inspecting, { on }), "true");
  });

  test("-p, the REPL and --test install what they load", async () => {
    const box = await withPackages();
    await expectOutput(box.offhand(["-p", 'require("a@1").id + process.argv[1]', "--", "-x"], { on }), "a@1.0.0-x");
    await expectOutput(box.offhand(["-pe", "-1"], { on }), "-1");
    // At the end of its input, the REPL would not wait for the import.
    const input =
      'process.exit = () => {}; void import("b").then((b) => console.log(b.id, typeof gc, require("a@2").id));\n';
    const repl = await box.offhand("repl --expose-gc", { on, input });
    expect(repl.stdout, repl.stderr).toContain("b@1.0.0 function a@2.0.0");
    const testing = (major) =>
      `${block(major)}import a from "a"; import { test } from "node:test"; test(a.id as string, () => {});`;
    box.write({ "1.test.ts": testing(1), "2.test.ts": testing(2) });
    const tested = await box.offhand("--test --test-reporter tap 1.test.ts 2.test.ts", { on });
    expect(tested.stdout, tested.stderr).toMatch(/ok 1 - a@1.0.0.*ok 2 - a@2.0.0.*# fail 0/s);
  });

  test("--watch takes up a new import and an edited block", async () => {
    const box = await withPackages();
    box.write({ "s.ts": block(1) + printing("a") });
    const running = box.offhand("--watch s.ts", { on });
    const edit = async (files, expected) => {
      // Node starts to watch a file a moment after it is told of it.
      const saving = setInterval(() => box.write(files), 2500);
      box.write(files);
      await running.printed(expected).finally(() => clearInterval(saving));
    };
    try {
      await running.printed("a@1.0.0");
      await edit({ "s.ts": block(2) + printing("a", "b") }, "a@2.0.0 b@1.0.0");
    } finally {
      running.child.kill("SIGTERM");
    }
    expect((await running).stderr).not.toContain("error");
  });
});

test("a flag that nobody has, or that cannot apply, is refused", async () => {
  const box = await sandbox();
  box.write({ "s.js": "" });
  await expectFailure(box.offhand("--wtach s.js"), "there is no flag --wtach");
  await expectFailure(box.offhand("--inspect lock s.js"), "there is no flag --inspect");
  await expectFailure(box.offhand("--watch"), "no script was given");
  await expectFailure(box.offhand("--bun repl"), "--bun needs a script");
  await expectFailure(box.offhand("--bun --test"), "bun test --preload");
  await expectFailure(box.offhand("--offline outdated s.js"), "only the registry knows");
  await expectFailure(box.offhand("--test", { on: "bun" }), "Bun does not take --test");
});

test("started by Bun, the command gives Bun the flags that it shares", async () => {
  const box = await withPackages();
  box.write({ e: "A=1", "p.ts": printing("b"), "s.ts": `console.log(process.env.A);` });
  await expectOutput(box.offhand("--env-file e --import ./p.ts s.ts", { on: "bun" }), "b@1.0.0\n1");
  await expectOutput(box.offhand(["-p", 'require("a@1").id'], { on: "bun" }), "a@1.0.0");
});
