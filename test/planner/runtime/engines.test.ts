import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../../scripts/tools.mjs";
import { nodePackageFor, SUPPORTED_NODES } from "../../../src/planner/runtime/node-binary.ts";
import { BUN_PACKAGE, publishBun } from "../../support/bun.ts";
import { needs } from "../../support/process.ts";
import { expectFailure, expectOutput, NODE_KINDS, printing, SAVED_AS, sandbox } from "../../support/sandbox.ts";

const NODE_PACKAGE = nodePackageFor({ os: process.platform, cpu: process.arch, libc: () => "glibc" });
const WHERE = "console.log(process.versions.bun ?? process.version);";
const needingNode = (range) => `// /// package\n// { "engines": { "node": "${range}" } }\n// ///\n`;

/** The whole binary, stored without compression, which would take seconds. */
function publishBinary({ publish }, name, version, path, tool) {
  const files = {
    "package.json": Buffer.from(JSON.stringify({ name, version })),
    [path]: readFileSync(toolPath(tool)),
  };
  const blocks = Object.entries(files).flatMap(([file, body]) => {
    const header = new Header({ path: `package/${file}`, type: "File", mode: 0o755, size: body.length });
    header.encode();
    return [header.block, body, Buffer.alloc(-body.length & 511)];
  });
  publish(`${name}@${version}`, { tarball: gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]), { level: 0 }) });
}

describe("a script for Bun", () => {
  test("gets a real one, from `fetch` too, by any sign in any of its files", async () => {
    const box = await sandbox();
    publishBinary(box, BUN_PACKAGE, "1.5.0", "bin/bun", "bun");
    box.publish("a@1.0.0");
    box.write({
      "global.ts": `import "./lib"; ${printing("a")}`,
      "lib.ts": 'console.log(await Bun.file("c.toml").text());',
      "meta.js": "console.log(import.meta.file);",
      "toml.mjs": 'import c from "./c.toml"; console.log(c.n);',
      "c.toml": "n = 1",
      shebang: "#!/usr/bin/env -S bun run --smol\nconsole.log(process.execArgv.includes('--smol'));",
      "e.env": "A=2",
    });
    const { stderr } = await expectOutput(box.offhand("fetch global.ts"), "");
    expect(stderr).toMatch(/downloaded Bun 1.5.0 .* since .*lib.ts uses Bun/);
    box.registry.close();
    await expectOutput(box.offhand("--offline global.ts"), "n = 1\na@1.0.0");
    await expectOutput(box.offhand("meta.js", { on: "node20.17" }), "meta.js");
    await expectOutput(box.preload("node24", "toml.mjs"), "1");
    await expectOutput(box.offhand("shebang"), "true");
    const flags = ["--env-file=e.env", "-r", "./meta.js", "--frozen-intrinsics"];
    const flagged = await expectOutput(
      box.offhand([...flags, "-e", "Bun.gc(); console.log(process.env.A)"]),
      "meta.js\n2",
    );
    expect(flagged.stderr).toContain("Bun, which has no --frozen-intrinsics");
  });

  test("is on Node while it tests for Bun, and where no Bun can be had", async () => {
    const box = await sandbox();
    const unguarded = `if (process.argv[2]) Bun.gc(); ${WHERE}`;
    box.write({ "s.ts": `if (typeof Bun !== "undefined") Bun.gc(); ${WHERE}` });
    expect((await expectOutput(box.offhand("s.ts"), "v24.24.0")).stderr).toBe("");
    expect(box.registry.drain()).toEqual([]);
    box.write({ "s.ts": unguarded });
    const { stderr } = await expectOutput(box.offhand("--offline s.ts"), "v24.24.0");
    expect(stderr).toContain("is for Bun, since it uses Bun, but it runs on Node");
    await expectFailure(box.offhand("--offline s.ts use"), "Bun is not defined");
    publishBun(box);
    await box.expectTwice(() => box.offhand("s.ts"), "1.5.0");
    await expectOutput(box.offhand("--bun=0 s.ts"), "v24.24.0");
    box.write({ "s.ts": WHERE });
    await expectOutput(box.offhand("s.ts"), "v24.24.0");
  });
});

describe("engines.node", () => {
  test("fetches a real Node that it admits, and says so once", async () => {
    needs("node22");
    const box = await sandbox();
    publishBinary(box, NODE_PACKAGE, "22.24.0", "bin/node", "node22");
    box.publish(`${NODE_PACKAGE}@26.0.0`).publish("a@1.0.0");
    const report = 'import a from "a"; console.log(a.id, process.version, typeof gc, process.argv.slice(2).join());';
    box.write({ "s.ts": needingNode("22") + report });
    const { stderr } = await expectOutput(box.offhand("fetch s.ts"), "");
    expect(stderr).toContain(
      `downloaded Node 22.24.0 (${NODE_PACKAGE}@22.24.0) to run the script, since it needs Node 22`,
    );
    await box.expectTwice(() => box.offhand("--offline s.ts -- x"), "a@1.0.0 v22.24.0 undefined --,x");
    await expectOutput(box.offhand("--expose-gc s.ts x", { on: "node20" }), "a@1.0.0 v22.24.0 function x");
    const debugged = await expectOutput(box.offhand("--inspect=127.0.0.1:0 s.ts x"), "a@1.0.0 v22.24.0 undefined x");
    expect(debugged.stderr.match(/Debugger listening/g)).toHaveLength(1);
  });

  test("takes one on PATH, and says why where there is none", async () => {
    needs("node20");
    const box = await sandbox();
    box.publish(`${NODE_PACKAGE}@26.0.0`, { files: { "bin/node": "#!/bin/sh\necho v24.0.0" } });
    symlinkSync(toolPath("node20"), join(box.bin, "node"));
    const run = (range, ...flags) => box.offhand([...flags, "-e", needingNode(range) + WHERE]);
    await expectOutput(run("<22"), "v20.20.2");
    await expectFailure(run("18"), "needs Node 18", "offhand needs Node ^20.17.0", "Widen engines.node");
    await expectFailure(run("26", "--install=disable"), "but this is Node 24.24.0", "auto-install is switched off");
    await expectFailure(run("26"), "does not start here as a Node in that range");
    expect(JSON.parse(readFileSync("package.json", "utf8")).engines.node).toBe(SUPPORTED_NODES);
  });
});

test.each(NODE_KINDS)("a shebang's flags and variables apply on %s", async (on) => {
  const box = await sandbox();
  box.publish("r@1.0.0", { files: { "index.js": 'console.log("r")' } });
  const body =
    "\nconst a: unknown = process.env.A; console.log(a, process.env.B, typeof gc, process.argv.slice(2).join());";
  box.write({
    ".env": "A=1",
    tsx: `#!/usr/bin/env -S B=2 npx tsx --env-file .env --tsconfig other.json${body}`,
    "node.ts": SAVED_AS["UTF-8 with BOM and CRLF"](`#!/usr/bin/env -S node --import tsx -r r --expose-gc${body}`),
    "test.ts":
      '#!/usr/bin/env -S node --test --test-reporter=tap\nimport { test } from "node:test"; test("t", () => {});',
  });
  const { stderr } = await expectOutput(box.offhand("run tsx x", { on }), "1 2 undefined x");
  expect(stderr).toMatch(/^[^\n]*does not follow --tsconfig other.json in a shebang; ignored$/);
  await expectOutput(box.offhand("fetch node.ts", { on }), "");
  expect(box.cached()).toEqual(["r@1.0.0"]);
  await expectOutput(box.offhand("--offline --env-file=.env node.ts x", { on }), "r\n1 undefined function x");
  await box.expectTwice(() => box.offhand("node.ts x", { on }), "r\nundefined undefined function x");
  expect((await box.offhand("test.ts", { on })).stdout).toContain("# pass 1");
});

test("what offhand cannot supply is said first, by the commands that read a script too", async () => {
  const box = await sandbox();
  box.write({ "s.ts": 'import "./a b.ts"; console.error("started"); Deno.exit();', "a b.ts": "export {};" });
  box.write({ "url.ts": 'if (process.argv[2]) import("https://esm.sh/a@1/b");' });
  await expectFailure(box.offhand("s.ts"), /uses the Deno global.*offhand x deno run \S*s\.ts.*started/s);
  for (const command of ["run", "fetch", "lock", "tree"]) {
    expect((await box.offhand([command, "s.ts"])).stderr).toContain("offhand x deno");
    expect(await box.offhand([command, "url.ts"])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('Import "npm:a@1/b" instead'),
    });
  }
});

test.each(NODE_KINDS)("on %s, a script that only Bun can serve is told about --bun", async (on) => {
  const box = await sandbox();
  const throwing = { files: { "index.js": 'exports.listen = () => { throw new Error("no adapter"); };' } };
  box.publish("for-bun@1.0.0", { ...throwing, peerDependencies: { "@types/bun": "1" } }).publish("@types/bun@1.0.0");
  box.publish("for-all@1.0.0", throwing);
  box.write({
    "served.ts": 'console.log("once"); class App { fetch() {} } export default new App();',
    "data.mjs": "export default { fetched: true };",
    "bun.mjs": 'import { listen } from "for-bun"; listen();',
    "all.mjs": 'import { listen } from "for-all"; listen();',
  });
  expect((await expectOutput(box.offhand("served.ts", { on }), "once")).stderr).toMatch(/only Bun serves.*--bun/);
  expect(await box.offhand("data.mjs", { on })).toMatchObject({ code: 0, stderr: "" });
  expect((await box.offhand("bun.mjs", { on })).stderr).toMatch(/for-bun is written for Bun.*--bun/);
  expect((await box.offhand("all.mjs", { on })).stderr).not.toContain("--bun");
  expect((await box.offhand("bundle bun.mjs --out b.mjs", { on })).stderr).toContain("bundle it with --bun");
});
