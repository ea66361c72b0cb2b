import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { BUN_PACKAGE, publishBun } from "../support/bun.ts";
import { certificate } from "../support/network.ts";
import { needs } from "../support/process.ts";
import { listen } from "../support/registry.ts";
import { expectFailure, expectOutput, NODE_KINDS, sandbox } from "../support/sandbox.ts";

const serving = (files, tls) =>
  listen(({ url }, response) => {
    const file = files[url];
    if (file?.location) response.writeHead(302, file).end();
    else response.writeHead(file ? 200 : 404).end(file);
  }, tls);

describe.each(NODE_KINDS)("on %s", (on) => {
  test("a script comes from stdin or an argument, and stands in the working directory", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@2.0.0");
    box.write({ "package.json": { dependencies: { a: "1" } }, "local.ts": "export const n: number = 7;" });
    const code =
      'import a from "a"; import { n } from "./local"; const id: string = a.id; console.log(id, n, process.argv.slice(2));';
    await box.expectTwice(() => box.offhand("- x --y", { on, input: code }), "a@1.0.0 7 [ 'x', '--y' ]");
    await box.expectTwice(() => box.offhand(["-e", code, "x"], { on }), "a@1.0.0 7 [ 'x' ]");
    await expectOutput(box.offhand(["-e", 'console.log(require("a@2").id)'], { on }), "a@2.0.0");
    expect((await box.offhand(["-e", "process.exitCode = 3"], { on })).code).toBe(3);
    expect(readdirSync(box.dir)).toEqual(["local.ts", "package.json"]);
  });

  test("a script comes from a URL with its relative imports, and ignores the project", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@2.0.0");
    const tls = await certificate();
    const { url, close } = await serving(
      {
        "/short": { location: "/gist/s.ts" },
        "/gist/s.ts": 'import a from "a"; import { n } from "./lib/n.js"; console.log(a.id, n, process.argv[2]);',
        "/gist/lib/n.ts": "export const n: number = 7;",
      },
      tls,
    );
    box.write({ "package.json": { dependencies: { a: "1" } }, "ca.pem": tls.cert, ".npmrc": "cafile=ca.pem" });
    await expectOutput(box.offhand([`${url}short`, "x"], { on }), "a@2.0.0 7 x");
    close();
    await expectOutput(box.offhand(["--offline", `${url}short`, "y"], { on }), "a@2.0.0 7 y");
  });
});

test("a URL must be https or loopback, and must give a script", async () => {
  const box = await sandbox();
  const plain = "http://scripts.invalid/s.ts";
  const { url } = await serving({
    "/away": { location: plain },
    "/part.ts": 'import "./gone.ts";',
    "/page": "<!DOCTYPE html><p>a gist</p>",
  });
  // --offline and the proxy keep a broken guard from reaching out.
  await expectFailure(box.offhand(["--offline", plain]), "is plain http");
  const env = { npm_config_proxy: url, npm_config_noproxy: "127.0.0.1" };
  await expectFailure(box.offhand([`${url}away`], { env }), "is plain http");
  await expectFailure(box.offhand([`${url}page`]), "Use the address of the raw file");
  await expectFailure(box.offhand([`${url}gone.ts`]), "there is no script at");
  await expectFailure(box.offhand([`${url}part.ts`]), `no source or JSON file at ${url}gone.ts`);
  await expectFailure(box.offhand(["lock", `${url}part.ts`]), "cannot take a URL");
});

describe.each(NODE_KINDS)("handing over to Bun from %s", (on) => {
  const REPORT = 'import a from "a@1"; console.log(a.id, Bun.version, process.argv.slice(2).join());';

  test.each([
    ["an import of bun:*", `import "./local.ts"; ${REPORT}`, []],
    ["engines.bun", `// /// package\n// { "engines": { "bun": "^1.5" } }\n// ///\n${REPORT}`, []],
    ["--bun", REPORT, ["--bun"]],
  ])("%s fetches a Bun and says so", async (_cause, script, flags) => {
    const box = await sandbox();
    publishBun(box);
    box.publish("a@1.0.0");
    box.write({ "s.ts": script, "local.ts": 'import "bun:ffi";' });
    const run = () => box.offhand([...flags, "s.ts", "--", "x y", "--help"], { on });
    expect((await run()).stderr).toContain(`downloaded Bun 1.5.0 (${BUN_PACKAGE}@1.5.0)`);
    await box.expectTwice(run, "a@1.0.0 1.5.0 --,x y,--help");
  });

  test("stdin, signals and the exit code pass through", async () => {
    const box = await sandbox();
    symlinkSync(toolPath("bun"), join(box.bin, "bun"));
    box.write({
      "s.ts": `import { stdin } from "bun"; if (process.argv[2]) process.on("SIGTERM", () => process.exit(7));
        console.log(await stdin.text()); setInterval(() => {}, 1000);`,
    });
    for (const [args, ending] of [
      ["s.ts listen", { code: 7 }],
      ["s.ts", { signal: "SIGTERM" }],
    ]) {
      const running = box.offhand(args, { on, input: "ready" });
      await running.printed("ready");
      running.child.kill("SIGTERM");
      expect(await running).toMatchObject(ending);
    }
    expect(box.registry.drain()).toEqual([]);
  });

  test("a Bun on PATH that is too old is passed over, also for code from an argument", async () => {
    needs("bun1.3");
    const box = await sandbox();
    publishBun(box);
    box.publish("a@1.0.0");
    symlinkSync(toolPath("bun1.3"), join(box.bin, "bun"));
    await expectOutput(box.offhand(["--bun", "-e", REPORT, "x"], { on }), "a@1.0.0 1.5.0 x");
  });

  test("the missing Bun global suggests --bun", async () => {
    const box = await sandbox();
    box.write({ "s.ts": 'await eval("Bun").write("x", "y");' });
    await expectFailure(box.offhand("s.ts", { on }), "Bun is not defined", "--bun");
  });
});
