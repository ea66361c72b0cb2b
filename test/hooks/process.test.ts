// The process is the script's, however many runtimes it takes to start it.
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { needs } from "../support/process.ts";
import { expectOutput, NODES, product, sandbox } from "../support/sandbox.ts";

const FOR_BUN = "#!/usr/bin/env bun\n";

describe.each(NODES)("on %s", (on) => {
  /** In the line, `"$@"` is the command. */
  function inShell(box, line) {
    needs(on);
    const env = { PATH: `${dirname(toolPath("bun"))}:${box.env.PATH}` };
    return box.spawn("sh", ["-c", line, "sh", toolPath(on), product.bin], { env });
  }

  test.each([
    ["a flag", "", "--no-warnings"],
    ["a shebang's flag", "#!/usr/bin/env -S node --no-warnings\n", ""],
    ["a move to Bun", FOR_BUN, ""],
  ])("inherited descriptors and their locks survive %s", async (_name, shebang, flag) => {
    const box = await sandbox();
    box.write({
      "in.txt": "read",
      "s.cjs": `${shebang}const fs = require("fs");
        const { status } = require("child_process").spawnSync("flock", ["-n", "lock", "true"]);
        fs.writeSync(3, [fs.readFileSync(7, "utf8"), status].join())`,
    });
    for (const _run of ["cold", "warm"])
      await expectOutput(inShell(box, `exec 9>lock; flock 9; exec "$@" ${flag} s.cjs 3>&1 7<in.txt`), "read,1");
  });

  test.each(["json", "advanced"])(
    "a %s channel carries early messages, handles and its end past a flag",
    async (serialization) => {
      const box = await sandbox();
      box.publish("a@1.0.0");
      box.write({
        "s.cjs": `require("a"); const got = [];
        process.on("message", (message, server) => {
          got.push(message instanceof Map ? "map" : typeof message, typeof server);
          server?.close();
          if (server) for (let n = 0; n < 20; n++) process.send("x".repeat(300000));
        }).on("disconnect", () => console.log(got.join()));`,
        "parent.cjs": `const child = require("child_process").fork(process.argv[2], ["--no-warnings", "s.cjs"], { serialization: "${serialization}" });
        child.send(new Map());
        const server = require("net").createServer().listen(0, "127.0.0.1", () => child.send("take", server, () => server.close()));
        let count = 0;
        child.on("message", () => ++count === 20 && child.disconnect());`,
      });
      const first = serialization === "json" ? "object" : "map";
      await expectOutput(box.spawn(toolPath(on), ["parent.cjs", product.bin]), `${first},undefined,string,object`);
    },
  );

  test("CommonJS starts as CommonJS after a flag, in a fork and in a cluster's worker", async () => {
    const box = await sandbox();
    box.write({
      "s.ts": `const cluster = require("cluster"), order: string[] = [];
        Promise.resolve().then(() => order.push("promise")); process.nextTick(() => order.push("tick"));
        const say = (who: string) => setImmediate(() => console.log(who, order.join(), require.main === module));
        if (cluster.isWorker) process.on("message", (text: string) => (say(text), setImmediate(() => process.disconnect())));
        else if (process.send) (say("fork"), process.disconnect());
        else (say("main"), setImmediate(() => require("child_process").fork(__filename).on("exit", () => cluster.fork().send("worker"))));`,
    });
    const lines = ["main", "fork", "worker"].map((who) => `${who} tick,promise true`).join("\n");
    for (const args of ["s.ts", "--no-warnings s.ts"]) await expectOutput(box.offhand(args, { on }), lines);
  });

  test("process.execArgv can be passed on, as flags or in NODE_OPTIONS", async () => {
    const box = await sandbox();
    box.write({
      "setup.ts": 'globalThis.word = "set" as string',
      "child.ts": "console.log(word as string)",
      "s.cjs": `const { execFileSync } = require("child_process"), stdio = "inherit";
        execFileSync(process.execPath, [...process.execArgv, "child.ts"], { stdio });
        execFileSync(process.execPath, ["child.ts"], { stdio, env: { ...process.env, NODE_OPTIONS: process.execArgv.join(" ") } });`,
    });
    await expectOutput(box.offhand("--require ./setup.ts s.cjs", { on }), "set\nset");
  });

  test("a removed working directory stops neither the start, a late fetch, a compiler nor a fork", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "late.ts": 'import a from "a"; export namespace N { export let id = a.id }',
      "child.cjs": 'console.log("child")',
      "s.mjs": `import { fork } from "child_process"; import fs from "fs";
        if (process.argv[2]) (fs.mkdirSync("own"), process.chdir("own"), fs.rmdirSync(process.cwd()));
        console.log((await import("./late" + ".ts".trim())).N.id, fs.existsSync("../s.mjs"));
        fork(new URL("child.cjs", import.meta.url));`,
    });
    await expectOutput(
      inShell(box, 'here=$PWD; mkdir gone; cd gone; rmdir ../gone; "$@" "$here/s.mjs"'),
      "a@1.0.0 true\nchild",
    );
    await expectOutput(
      box.offhand("s.mjs removes", { on, env: { OFFHAND_CACHE_DIR: `${box.cache}2` } }),
      "a@1.0.0 true\nchild",
    );
  });

  test("a late fetch leaves stdout blocking", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.cjs":
        'require("a ".trim()); const fs = require("fs"); fs.writeFileSync("began", ""); fs.writeFileSync(1, Buffer.alloc(500000))',
    });
    await expectOutput(
      inShell(box, '"$@" s.cjs | (until [ -e began ]; do sleep 0.05; done; sleep 0.3; wc -c)'),
      "500000",
    );
  });

  test("code after -e has Node's globals, and lies in the working directory", async () => {
    const box = await sandbox();
    const expected = `${box.dir} [eval]`;
    await expectOutput(
      box.offhand(["-e", "console.log(__dirname as string, path.basename(__filename))"], { on }),
      expected,
    );
    const code =
      'import { basename } from "path"; const here = url.fileURLToPath(import.meta.url); console.log(path.dirname(here), basename(here))';
    await expectOutput(box.offhand(["-e", code], { on }), expected);
  });

  test("--watch waits for the entry, and restarts on what the run looked for or read", async () => {
    const box = await sandbox();
    const paths = (folder) => ({ "base.json": { compilerOptions: { paths: { "~/*": [`./${folder}/*`] } } } });
    box.write({
      ...paths("a"),
      "tsconfig.json": { extends: "./base.json" },
      "a/w.ts": 'export default "a"',
      "b/w.ts": 'export default "b"',
    });
    const running = box.offhand("--watch s.ts", { on });
    try {
      await running.printed("Failed running");
      await saveUntil(
        box,
        running,
        { "s.ts": 'import w from "~/w"; console.log("path", w); console.log((await import("./made")).default)' },
        "path a",
      );
      await saveUntil(box, running, { "made.ts": 'export default "it is made"' }, "it is made");
      await saveUntil(box, running, paths("b"), "path b");
    } finally {
      running.child.kill("SIGTERM");
    }
    expect((await running).stdout).toMatch(/path a.*it is made.*path b/s);
  });
});

/** Node starts to watch a file a moment after it is told of it. */
async function saveUntil(box, running, files, expected) {
  const saving = setInterval(() => box.write(files), 1500);
  await running.printed(expected).finally(() => clearInterval(saving));
}

test("--watch restarts a script for Bun on its JSON and on a file with a computed name", async () => {
  const box = await sandbox();
  box.write({
    "d.json": { n: 1 },
    "late.ts": "export default 1",
    "s.ts": `${FOR_BUN}import d from "./d.json"; console.log("got", d.n + "," + (await import("./late ".trim())).default)`,
  });
  const running = box.offhand("--watch s.ts", { env: { PATH: `${dirname(toolPath("bun"))}:${box.env.PATH}` } });
  try {
    await running.printed("got 1,1");
    await saveUntil(box, running, { "d.json": { n: 2 } }, "got 2,1");
    await saveUntil(box, running, { "late.ts": "export default 2" }, "got 2,2");
  } finally {
    running.child.kill("SIGTERM");
  }
  expect((await running).stderr).not.toContain("error");
});

test("coverage names the lines of the TypeScript", async () => {
  const box = await sandbox();
  box.write({
    "lib.ts":
      "type A = 1;\ntype B = 2;\n\nexport const used = () => 1;\nexport function unused(a: A) {\n  a++;\n  return a;\n}\n",
    "lib.test.ts": 'import { test } from "node:test"; import { used } from "./lib"; test("uses", () => void used())',
  });
  const { stdout } = await box.offhand("--test --experimental-test-coverage lib.test.ts");
  expect(stdout).toMatch(/lib\.ts .*\| [56]-8\b/);
});

test("a user with no home and no passwd entry runs a script", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("b@1.0.0");
  box.write({ "s.cjs": 'console.log(require("a").id, require("b ".trim()).id)' });
  const args = ["--map-user=43210", "--map-group=43210", toolPath("node24"), product.bin, "s.cjs"];
  for (const OFFHAND_CACHE_DIR of [box.cache, undefined])
    await expectOutput(box.spawn("unshare", args, { env: { HOME: undefined, OFFHAND_CACHE_DIR } }), "a@1.0.0 b@1.0.0");
});
