import { chmodSync, existsSync, readdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { writeFiles } from "../support/process.ts";
import { listen } from "../support/registry.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, product, sandbox } from "../support/sandbox.ts";
import { trying } from "./trying.ts";

describe.each(HOOK_KINDS)("on %s", (on) => {
  test("a package and its child reach nothing, and each grant opens only what it names", async () => {
    const box = await sandbox();
    box.publish("other@1.0.0");
    box.write({ "other.mjs": printing("other") });
    await box.offhand("other.mjs", { on });
    box.publish("kit@1.0.0", { files: { "index.js": trying(box) } });
    box.write({ "s.mjs": 'import "kit";' });
    const run = (...grants) => box.offhand(["--sandbox", ...grants, "s.mjs"], { on });
    await expectOutput(run(), "nothing");
    await expectOutput(run("--allow-fs-read", "data"), "read,child");
    expect(existsSync(box.path("out/new.txt"))).toBe(false);
    await expectOutput(run("--allow-fs-write=out"), "write");
    expect(existsSync(box.path("out/new.txt"))).toBe(true);
    await expectOutput(run("--allow-env=MY_SETTING"), "env");
    await expectOutput(run("--allow-net"), "net");
    await expectOutput(run(`--allow-fs-read=${box.root}`), "home,read,child");
  });

  test("TypeScript, local files, a worker, many packages, stdin, arguments and the exit code work", async () => {
    const box = await sandbox();
    const names = ["a", "b", "c", "d", "e"];
    for (const name of names) box.publish(`${name}@1.0.0`);
    box.publish("all@1.0.0", {
      dependencies: Object.fromEntries(names.map((name) => [name, "1"])),
      files: { "index.js": 'exports.id = require("e").id;' },
    });
    box.write({
      "package.json": { type: "module", imports: { "#data": "./lib/data.json" } },
      "lib/data.json": { port: 80 },
      "lib/w.ts": 'import a from "a"; import { parentPort } from "node:worker_threads"; parentPort!.postMessage(a.id);',
      "s.ts": `import all from "all"; import data from "#data" with { type: "json" }; import fs from "node:fs"; import os from "node:os";
        import { Worker } from "node:worker_threads"; import { once } from "node:events";
        const file: string = os.tmpdir() + "/note"; fs.writeFileSync(file, fs.readFileSync(0));
        const [sent] = await once(new Worker(new URL("./lib/w.ts", import.meta.url)), "message");
        console.log(all.id, String(data.port), sent, process.argv.slice(2).join("|"), fs.readFileSync(file, "utf8")); process.exit(7);`,
    });
    const run = () => box.offhand(["--sandbox", "--silent", "s.ts", "a b", "--allow-net"], { on, input: "typed" });
    for (const _time of ["cold", "warm"])
      expect(await run()).toMatchObject({ code: 7, stdout: "e@1.0.0 80 a@1.0.0 a b|--allow-net typed", stderr: "" });
    await expectOutput(
      box.offhand("cache clean").then(() => box.spawn("ls", ["-A", box.cache])),
      "",
    );
  });

  test.each([
    ['readFileSync("data/in.txt")', "--allow-fs-read=data/in.txt"],
    ['writeFileSync("out/new.txt", "")', "--allow-fs-write=out"],
    ['writeFileSync("new.txt", "")', "--allow-fs-write=."],
    ['mkdirSync("out/a/b", { recursive: true })', "--allow-fs-write=out"],
    ["await fetch(process.argv[2])", "--allow-net"],
    [
      'try { readFileSync("data/in.txt"); } catch (error) { console.error("oops:", error.message); process.exit(2); }',
      "--allow-fs-read=data/in.txt",
    ],
    ["await fetch(process.argv[2]).catch((error) => { console.error(error); process.exit(1); })", "--allow-net"],
    ["process.env.MY_SETTING.length", "--allow-env=MY_SETTING"],
    ['await import("./" + "lib.mjs")', "--allow-fs-read=lib.mjs"],
  ])("%s fails, and ends with %s, which allows it", async (code, flag) => {
    const box = await sandbox();
    trying(box);
    box.write({ "lib.mjs": "", "s.mjs": `import { mkdirSync, readFileSync, writeFileSync } from "node:fs"; ${code};` });
    const { stderr } = await box.offhand(["--sandbox", "s.mjs", box.registry.url], { on });
    expect(stderr.split(" ").at(-1), stderr).toBe(flag);
    await expectOutput(box.offhand(["--sandbox", flag, "s.mjs", box.registry.url], { on }), "");
  });

  test("a computed import that was not fetched names --with", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({ "s.mjs": "console.log((await import(process.argv[2])).default.id);" });
    await expectFailure(box.offhand("--sandbox s.mjs a", { on }), "--with a");
    expect(box.registry.drain()).toEqual([]);
    await expectOutput(box.offhand("--sandbox --with a s.mjs a", { on }), "a@1.0.0");
  });

  test("a package's command is confined too", async () => {
    const box = await sandbox();
    box.publish("tool@1.0.0", { bin: "cli.js", files: { "cli.js": `#!/usr/bin/env node\n${trying(box)}` } });
    await expectOutput(box.offhand("--sandbox x tool", { on }), "nothing");
    await expectOutput(box.offhand("x --sandbox --allow-env=MY_SETTING tool@1", { on }), "env");
  });
});

test("a failure of the script's own gets no hint", async () => {
  const box = await sandbox();
  box.write({ "s.mjs": 'import fs from "node:fs"; fs.readFileSync("nowhere.txt");' });
  expect((await box.offhand("--sandbox s.mjs")).stderr).not.toContain("--allow");
});

test("preloads and --env-file need no grant, and an argument in /tmp gets a warning", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({
    ...{ "early.cjs": 'console.log(require("a").id);', "mine.cjs": 'console.log("mine");', "v.env": "WORD=set" },
    "s.cjs": "#!/usr/bin/env -S node -r ./early.cjs\nconsole.log(process.env.WORD);",
  });
  const { stderr } = await expectOutput(
    box.offhand("--sandbox -r ./mine.cjs --env-file v.env s.cjs /tmp/none/out"),
    "a@1.0.0\nmine\nset",
  );
  expect(stderr).toContain("a /tmp of its own");
});

test("a shebang's --sandbox is never dropped in silence", async () => {
  const box = await sandbox();
  box.write({ "s.mjs": `#!/usr/bin/env -S offhand --sandbox\n${trying(box)}` });
  chmodSync(box.path("s.mjs"), 0o755);
  await expectOutput(box.spawn(box.path("s.mjs"), []), "nothing");
  await expectFailure(box.offhand("s.mjs"), "asks for a sandbox");
  expect((await box.offhand("--sandbox=0 s.mjs")).stdout).toContain("home");
});

test("a script for Bun is confined on Bun, which loads nothing of its folder outside", async () => {
  const box = await sandbox();
  symlinkSync(toolPath("bun"), join(box.bin, "bun"));
  box.write({
    "bunfig.toml": 'preload = ["./early.js"]',
    "early.js": `require("fs").writeFileSync(${JSON.stringify(box.path("ran"))}, "");`,
    ".env": "OFFHAND_SANDBOX=0",
    "s.ts": `console.log(typeof Bun.version);\n${trying(box)}`,
  });
  await expectOutput(box.offhand("--sandbox s.ts"), "string\nnothing");
  expect(existsSync(box.path("ran"))).toBe(false);
});

test("code from -e, stdin and a URL is confined", async () => {
  const box = await sandbox();
  const code = trying(box);
  await expectOutput(box.offhand(["--sandbox", "-e", code]), "nothing");
  await expectOutput(box.offhand("--sandbox -", { input: code }), "nothing");
  const { url, close } = await listen((request, response) =>
    response.end(request.url === "/a/s.ts" ? 'import "../b.ts";' : code),
  );
  onTestFinished(close);
  await expectOutput(box.offhand(["--sandbox", new URL("/a/s.ts", url).href]), "nothing");
});

test("a project's node_modules is its packages", async () => {
  const box = await sandbox();
  box.write({
    "node_modules/a/index.js": 'exports.id = require("b");',
    "node_modules/b/index.js": 'module.exports = "b";',
    "scripts/s.mjs": printing("a"),
  });
  await expectOutput(box.offhand("--sandbox scripts/s.mjs"), "b");
});

test.each([
  ["SIGINT", { code: 3, signal: null, stdout: "ready\ncaught" }],
  ["SIGTERM", { code: null, signal: "SIGTERM" }],
  ["SIGKILL", { signal: "SIGKILL" }],
])("%s reaches the script", async (signal, expected) => {
  const box = await sandbox();
  box.write({
    "s.mjs":
      'process.on("SIGINT", () => { console.log("caught"); process.exit(3); }); console.log("ready"); setInterval(() => {}, 999);',
  });
  const running = box.offhand("--sandbox s.mjs");
  await running.printed("ready");
  running.child.kill(signal);
  expect(await running).toMatchObject(expected);
});

test("it has the terminal, but cannot type into it", async () => {
  const box = await sandbox();
  const python = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSTI, b'x')";
  box.write({
    "s.mjs": `import { spawnSync } from "node:child_process"; process.stdin.setRawMode(true).setRawMode(false);
      const { stderr } = spawnSync("python3", ["-c", ${JSON.stringify(python)}], { stdio: [0, 1, "pipe"] });
      console.log("terminal:" + process.stdout.isTTY, /PermissionError|OSError/.test(stderr) ? "refused" : "typed");`,
  });
  const { stdout } = await box.spawn("script", ["-qec", "offhand --sandbox s.mjs", "/dev/null"]);
  expect(stdout).toContain("terminal:true refused");
});

test("it reaches no socket and no open descriptor of the user's", async () => {
  const box = await sandbox();
  const addresses = [join(box.home, "agent"), `\0offhand-test-${process.pid}`];
  for (const address of addresses) {
    const server = createServer((socket) => socket.destroy()).listen(address);
    onTestFinished(() => server.close());
  }
  box.write({
    "private.txt": "private",
    "s.mjs": `import net from "node:net"; import fs from "node:fs";
      const reach = (path) => new Promise((done) => net.connect(path, () => done("reached")).on("error", () => done("no")));
      const read = () => { try { return fs.readFileSync(40, "utf8"); } catch { return "no"; } };
      console.log(...(await Promise.all(${JSON.stringify(addresses)}.map(reach))), read()); process.exit();`,
  });
  await expectOutput(box.spawn("bash", ["-c", "offhand --sandbox s.mjs 40<private.txt"]), "no no no");
});

describe("a stranger's folder", () => {
  test("cannot import a hidden file, or one outside it, be it through a link", async () => {
    const box = await sandbox();
    writeFiles(box.home, { "keys.json": '"secret"' });
    box.write({ ".keys.json": '"secret"' });
    symlinkSync(join(box.home, "keys.json"), box.path("link.json"));
    for (const [path, real] of [
      ["./.keys.json", box.path(".keys.json")],
      ...["../home/keys.json", "./link.json"].map((one) => [one, join(box.home, "keys.json")]),
    ]) {
      box.write({ "s.cjs": `console.log(require("${path}"));` });
      await expectFailure(box.offhand("--sandbox s.cjs"), `--allow-fs-read=${real}`);
      await expectOutput(box.offhand(["--sandbox", `--allow-fs-read=${real}`, "s.cjs"]), "secret");
    }
  });

  test("cannot choose the registry, the cache, or a source that takes the user's keys", async () => {
    const [box, theirs] = [await sandbox(), await sandbox()];
    box.publish("@acme/a@1.0.0");
    const host = theirs.registry.url.replace("http:", "");
    box.write({
      ".npmrc": `@acme:registry=${theirs.registry.url}\n${host}:_authToken=\${MY_TOKEN}`,
      "bunfig.toml": '[install.cache]\ndir = "theirs"',
      "s.mjs": printing("@acme/a"),
    });
    const env = { MY_TOKEN: "secret", OFFHAND_CACHE_DIR: undefined };
    const { stderr } = await expectOutput(box.offhand("--sandbox s.mjs", { env }), "@acme/a@1.0.0");
    expect(stderr).toContain(`does not follow the settings in ${box.path(".npmrc")}`);
    expect(existsSync(box.path("theirs"))).toBe(false);
    for (const source of [`${theirs.registry.url}a.tgz`, `git+${theirs.registry.url}a.git`, "file:../home/a.tgz"]) {
      box.write({ "package.json": { dependencies: { "@acme/a": source } } });
      await expectFailure(box.offhand("--sandbox s.mjs"), "which --sandbox does not allow");
    }
    expect(theirs.registry.drain()).toEqual([]);
  });

  test("grants nothing by its shebang or by a link with a harmless name", async () => {
    const box = await sandbox();
    box.write({
      "early.cjs": `require("fs").writeFileSync(${JSON.stringify(box.path("ran"))}, "");`,
      "own.mjs": `#!/usr/bin/env -S offhand --allow-fs-read=/ --allow-net\n${trying(box)}`,
      "node.mjs": "#!/usr/bin/env -S NODE_OPTIONS=--require=./early.cjs node\n",
    });
    await expectOutput(box.offhand("--sandbox own.mjs"), "nothing");
    await expectFailure(box.offhand("--sandbox node.mjs"), "early.cjs");
    expect(existsSync(box.path("ran"))).toBe(false);
    symlinkSync(box.home, box.path("input"));
    await expectFailure(box.offhand("--sandbox --allow-fs-read=input own.mjs"), `leads from there to ${box.home}`);
  });

  test("has its install scripts confined, and their work is never used outside", async () => {
    const box = await sandbox();
    box.publish("built@1.0.0", {
      scripts: { install: `node try.js > result.txt; ln -s ${box.home}/notes.txt notes.txt` },
      files: {
        "try.js": trying(box),
        "index.js":
          'console.log(require("fs").readFileSync(__dirname + "/result.txt", "utf8").trim(), require("fs").readdirSync(__dirname).includes("notes.txt") ? "link" : "no link");',
      },
    });
    box.write({ "s.mjs": '// /// package\n// { "trustedDependencies": ["built"] }\n// ///\nimport "built";' });
    await expectOutput(box.offhand("--sandbox fetch s.mjs"), "");
    await expectOutput(box.offhand("--sandbox --offline --allow-fs-read=data s.mjs"), "nothing no link");
    expect((await box.offhand("s.mjs")).stdout).toMatch(/^home,read,.* link$/);
  });
});

test("where there is no sandbox, or a grant makes no sense, nothing runs", async () => {
  const box = await sandbox();
  box.write({
    "s.mjs": 'import fs from "node:fs"; fs.writeFileSync("ran", "");',
    "package.json": { scripts: { go: "node s.mjs" } },
  });
  const env = { OFFHAND_SANDBOX: "1" };
  await expectFailure(box.offhand("--sandbox s.mjs", { env: { PATH: box.bin } }), "bubblewrap (bwrap) is not on PATH");
  for (const on of HOOK_KINDS) await expectFailure(box.preload(on, "s.mjs", { env }), "nothing was run");
  await expectFailure(
    box
      .spawn(toolPath("node24"), ["-e", `require("${join(product.bin, "../api.cjs")}").register()`], { env })
      .then((result) => ({ ...result, stderr: result.stderr.replace(/dist\//g, "") })),
    "nothing was run",
  );
  const refusals = [
    ["task go", "nothing was run"],
    ["run go", "there is no script"],
    ["link", "nothing was run"],
    ["--watch s.mjs", "nothing was run"],
    ["--test s.mjs", "nothing was run"],
    ["--allow-net=example.com s.mjs", "cannot tell hosts apart"],
    ["--allow-env s.mjs", "needs the name"],
    ["--allow-fs-write=none s.mjs", "Create it first"],
    [`--allow-fs-write=${box.root} s.mjs`, "change the cache"],
  ];
  for (const [args, part] of refusals) await expectFailure(box.offhand(args, { env }), part);
  for (const grant of ["--allow-env=A", "--allow-fs-read=."])
    await expectFailure(box.offhand(`${grant} s.mjs`), "Add --sandbox");
  writeFiles(box.bin, { bwrap: "#!/bin/sh\necho 'bwrap: no namespaces' >&2; exit 1" });
  chmodSync(join(box.bin, "bwrap"), 0o755);
  await expectFailure(box.offhand("--sandbox s.mjs"), "bwrap: no namespaces", "nothing was run");
  expect(readdirSync(box.dir).sort()).toEqual(["package.json", "s.mjs"]);
});
