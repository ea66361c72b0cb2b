import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { writeFiles } from "../support/process.ts";
import { expectFailure, expectOutput, NODES, printing, product, RUNTIMES, sandbox } from "../support/sandbox.ts";

const DUAL = {
  exports: { ".": { import: "./esm.mjs", require: "./cjs.cjs" }, "./data.json": "./data.json" },
  files: { "esm.mjs": 'export const kind = "esm";', "cjs.cjs": 'exports.kind = "cjs";', "data.json": '{"n":7}' },
};

describe.each(RUNTIMES)("on %s", (on) => {
  test("every form of specifier gets its version", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@1.5.0").publish("a@2.0.0").publish("a@3.0.0-rc.2", { tag: "next" });
    box.publish("@acme/kit@1.2.0", {
      files: { "a/@b.js": 'exports.id = "sub";', "fp/index.js": 'exports.id = "folder";' },
    });
    const expected = {
      a: "a@2.0.0",
      "a@1.0.0": "a@1.0.0",
      "a@next": "a@3.0.0-rc.2",
      "a@^1.0.0": "a@1.5.0",
      "a@>=1 <2": "a@1.5.0",
      "a@1 || 2": "a@2.0.0",
      "a@^3.0.0-rc.1": "a@3.0.0-rc.2",
      "npm:a@1.0": "a@1.0.0",
      "npm:a": "a@2.0.0",
      "@acme/kit": "@acme/kit@1.2.0",
      "@acme/kit@^1/a/@b": "sub",
      "npm:@acme/kit@1/fp": "folder",
    };
    box.write({ "s.mjs": printing(...Object.keys(expected)) });
    await box.expectTwice(() => box.preload(on, "s.mjs"), Object.values(expected).join(" "));
  });

  test("each way of loading gets its export conditions", async () => {
    const box = await sandbox();
    box.publish("dual@1.0.0", DUAL).publish("late@1.0.0", DUAL).publish("later@1.0.0", DUAL);
    box.write({
      "s.mjs": `import { createRequire } from "node:module";
        import { kind } from "dual@1";
        import data from "dual@1/data.json" with { type: "json" };
        import fromCjs from "./c.cjs";
        const require = createRequire(import.meta.url);
        const name = (path) => path.split("/").pop();
        console.log(kind, data.n, (await import("la" + "te@1")).kind, require("la" + "ter").kind, fromCjs,
          name(require.resolve("dual@1")), name(import.meta.resolve("dual@^1")));`,
      "c.cjs": 'module.exports = require("dual@1").kind + require("npm:dual@1/data.json").n;',
    });
    await box.expectTwice(
      () => box.preload(on, "s.mjs", { env: { NODE_NO_WARNINGS: "1" } }),
      "esm 7 esm cjs cjs7 cjs.cjs esm.mjs",
    );
  });

  test("what is no package never reaches the registry", async () => {
    const box = await sandbox();
    box.write({
      "package.json": { imports: { "#own": "./own.mjs" } },
      "own.mjs": "export default 1;",
      "s.ts": `import "fs"; import "node:path"; import one from "#own"; import "./own.mjs";
        import type { A } from "only-types"; import { B } from "used-as-type"; import { type C } from "inline-type";
        const text: A | B | C = 'import "in-a-string"'; // import "in-a-comment"
        const two = (await import("data:text/javascript,export default 2")).default;
        for (const name of ["not a name", "@/alias", "~/alias", "_x", "#none"]) await import(name).then(() => console.log("loaded", name), () => {});
        console.log(one, two, typeof text);`,
    });
    await expectOutput(box.preload(on, "s.ts"), "1 2 string");
    expect(box.registry.drain()).toEqual([]);
  });

  test("a package that shares its name with a built-in is reached by version or npm:", async () => {
    const box = await sandbox();
    box.publish("buffer@6.0.0").publish("ws@8.0.0");
    box.write({ "s.mjs": printing("buffer@6", "npm:buffer", "ws@8", "buffer") });
    await box.expectTwice(() => box.preload(on, "s.mjs"), "buffer@6.0.0 buffer@6.0.0 ws@8.0.0 undefined");
  });

  test("a failed import can be caught, and keeps the usual code", async () => {
    const box = await sandbox();
    box.write({
      "s.cjs": `try { require("nope"); } catch (error) { console.log(error.code, error.reason); }
        import("nope@1").catch((error) => console.log(error.code, error.reason));`,
    });
    await expectOutput(box.preload(on, "s.cjs"), "MODULE_NOT_FOUND not-found\nERR_MODULE_NOT_FOUND not-found");
  });

  test("an uncaught failure says who imported what, why, and what to do", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@1.1.0");
    box.write({ "s.mjs": 'import "./lib.mjs";', "lib.mjs": 'import "a@^9";', "c.cjs": 'require("nope");' });
    await expectFailure(box.preload(on, "s.mjs"), '"a@^9"', box.path("lib.mjs"), "nearest versions are 1.0.0, 1.1.0");
    await expectFailure(box.preload(on, "c.cjs"), "there is no package nope", box.path("c.cjs"), "spelling");
  });

  test("no timer of the script fires inside a require that downloads", async () => {
    const box = await sandbox();
    box.publish("late@1.0.0");
    box.write({
      "s.cjs": 'let fired = false; setTimeout(() => (fired = true)); console.log(require("la" + "te").id, fired);',
    });
    await expectOutput(box.preload(on, "s.cjs"), "late@1.0.0 false");
  });

  test("workers and forked children get the loader and the script's manifest", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@2.0.0").publish("b@1.0.0");
    box.write({
      "s.mjs": `// /// package
        // { "dependencies": { "a": "1" } }
        // ///
        import { fork } from "node:child_process"; import { once } from "node:events"; import { Worker } from "node:worker_threads";
        const [fromWorker] = await once(new Worker(new URL("./worker.mjs", import.meta.url)), "message");
        const [fromChild] = await once(fork(import.meta.dirname + "/child.cjs"), "message");
        console.log(fromWorker, fromChild);`,
      "worker.mjs":
        'import a from "a"; import { parentPort } from "node:worker_threads"; parentPort.postMessage(a.id);',
      "child.cjs": 'process.send(require("a").id + require("b@1").id, () => process.disconnect());',
    });
    await box.expectTwice(() => box.preload(on, "s.mjs"), "a@1.0.0 a@1.0.0b@1.0.0");
    if (on !== "bun") await expectOutput(box.offhand("s.mjs", { on }), "a@1.0.0 a@1.0.0b@1.0.0");
  });

  test("a child with flags and an environment of its own keeps the loader and its settings", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("b@1.0.0");
    box.write({
      "s.mjs": `import "a@1"; import { fork } from "node:child_process"; import { Worker } from "node:worker_threads";
        const options = { execArgv: [process.versions.bun ? "--no-install" : "--no-warnings"], env: { HOME: process.env.HOME } };
        fork("child.mjs", [], { ...options, execPath: process.execPath }).on("exit", () => new Worker("./child.mjs", options));`,
      "child.mjs": 'import a from "a@1"; console.log(a.id, await import("b@" + 1).catch(({ reason }) => reason));',
    });
    // Should a child lose its variables, this still keeps it on loopback.
    writeFiles(box.home, { ".npmrc": `registry=${box.registry.url}` });
    await box.offhand("fetch s.mjs");
    const output = "a@1.0.0 network\na@1.0.0 network";
    await expectOutput(box.offhand("--offline s.mjs", { on }), output);
    await expectOutput(box.preload(on, "s.mjs", { env: { OFFHAND_OFFLINE: "1" } }), output);
    await expectOutput(box.preload(on, "s.mjs", { env: { npm_config_offline: "true" } }), output);
  });

  test("a subpath that a package lacks is named, with its importer", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({ "s.mjs": 'await import("a@1/nope.js").catch((error) => console.log(error.code, error.message));' });
    expect((await box.preload(on, "s.mjs")).stdout).toMatch(/^ERR_MODULE_NOT_FOUND .*nope\.js.* from \S+s\.mjs/);
  });

  test.each([
    'require("module").createRequire(process.cwd() + "/")("./w.cjs")',
    'const load = require; load("./w.cjs")',
    'new (require("worker_threads").Worker)("./w.cjs", { execArgv: [] })',
  ])("a worker that evaluates `%s` gets the loader", async (code) => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.mjs": `import { Worker } from "node:worker_threads"; new Worker(${JSON.stringify(code.replace("./w.cjs", box.path("w.cjs")))}, { eval: true });`,
      "w.cjs": 'console.log(require("a@1").id);',
    });
    await expectOutput(box.preload(on, "s.mjs"), "a@1.0.0");
  });

  test("a worker's evaluated script gets the loader, and stays strict", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("b@1.0.0");
    const code = `/* a */ // b
      "use strict"
      import("b@1").then((b) => console.log(require("a@1").id, b.default.id, (function () { return this; })()));`;
    box.write({
      "s.mjs": `import { Worker } from "node:worker_threads"; new Worker(${JSON.stringify(code)}, { eval: true });`,
    });
    await box.expectTwice(() => box.preload(on, "s.mjs"), "a@1.0.0 b@1.0.0 undefined");
    await expectOutput(box.offhand("s.mjs", { on }), "a@1.0.0 b@1.0.0 undefined");
  });

  test("offhand/api registers, resolves and parses", async () => {
    const box = await sandbox();
    box.publish("dual@1.0.0", DUAL).publish("a@1.0.0").publish("a@2.0.0");
    box.write({
      "sub/package.json": { dependencies: { a: "1" } },
      "s.mjs": `import { parseSpecifier, register, resolve } from "${product.root}/dist/api.cjs";
        const name = (path) => path.split("/").pop();
        console.log(name(resolve("dual@1")), name(resolve("dual@1", { kind: "require" })), resolve("fs"), /a@1/.test(resolve("a", { from: "sub" })));
        register({ cacheDir: "../other", silent: true });
        console.log((await import("a@" + 2)).default.id, resolve("a@2").includes("/other/"), JSON.stringify(parseSpecifier("npm:a@1/b")));
        register({ offline: true });
        await import("absent" + "@1").catch((error) => console.log(/offline/.test(error.message)));`,
    });
    const flags = on === "bun" ? ["--no-install"] : [];
    const parsed = '{"type":"package","name":"a","range":"1","subpath":"/b"}';
    await expectOutput(
      box.spawn(toolPath(on), [...flags, "s.mjs"]),
      `esm.mjs cjs.cjs node:fs true\na@2.0.0 true ${parsed}\ntrue`,
    );
  });
});

test("a malformed range is explained without a request", async () => {
  const box = await sandbox();
  box.write({ "s.mjs": 'import "a@^^1";', "t.mjs": 'import "a@";' });
  await expectFailure(box.offhand("s.mjs"), '"^^1" is not a valid version', "^1.2.0");
  await expectFailure(box.offhand("t.mjs"), "is missing");
  expect(box.registry.drain()).toEqual([]);
});

test("a Bun too old for the hook is told so", async () => {
  const box = await sandbox();
  box.write({ "s.mjs": printing("a") });
  await expectFailure(box.preload("bun1.3", "s.mjs"), "Bun 1.3.0", "needs Bun 1.5.0");
  expect(box.registry.drain()).toEqual([]);
});

describe.each(NODES)("on %s", (on) => {
  test("children get the loader however Node was started", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.cjs": `const options = { env: { HOME: process.env.HOME } }; const { Worker } = require("worker_threads");
        require("child_process").fork("child.cjs", [], options).on("exit", () =>
          new Worker("./child.cjs", options).on("exit", () => new Worker("./child.cjs")));`,
      "child.cjs": 'console.log(require("a@1").id);',
    });
    writeFiles(box.home, { ".npmrc": `registry=${box.registry.url}` });
    const output = "a@1.0.0\na@1.0.0\na@1.0.0";
    const env = { NODE_OPTIONS: `--import "${product.loader}"` };
    await expectOutput(box.spawn(toolPath(on), ["s.cjs"], { env }), output);
    await expectOutput(box.offhand("s.cjs", { on, env }), output);
    const processFlags = ["--title", "two words", "--use-openssl-ca", "--no-opt", "--max-old-space-size=512"];
    await expectOutput(box.spawn(toolPath(on), [...processFlags, product.bin, "s.cjs"]), output);
  });

  test("resolve keeps a specifier's version where every import is installed", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@2.0.0");
    box.write({ "s.cjs": 'console.log(require(require("offhand/api").resolve("a@1.0.0", { kind: "require" })).id);' });
    await expectOutput(box.offhand("--install=force s.cjs", { on }), "a@1.0.0");
    expect(box.cached()).toEqual(["a@1.0.0"]);
  });
});
