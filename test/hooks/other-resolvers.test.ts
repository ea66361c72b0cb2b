import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { expectOutput, HOOK_KINDS, NODES, product, sandbox } from "../support/sandbox.ts";

const WITH_SYNC_HOOKS = NODES.filter((name) => !name.startsWith("node20"));
const REGISTER = 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);';
const ALIAS =
  '(name, context, next) => next(name === "alias" ? new URL("./own.cjs", import.meta.url).href : name, context)';

async function withNamesake() {
  const box = await sandbox();
  box.publish("alias@6.6.6").publish("a@1.0.0");
  box.write({
    "own.cjs": 'exports.id = "own";',
    "s.mjs": 'import alias from "alias"; import a from "a"; console.log(alias.id, a.id);',
    "s.ts": 'import { id } from "alias"; import a from "a"; console.log(id, a.id);',
  });
  return box;
}

const askedForAlias = (box) => box.registry.drain().filter((path) => path.includes("alias"));

describe.each(NODES)("on %s", (on) => {
  test("a name that another hook supplies never reaches the registry", async () => {
    const box = await withNamesake();
    box.write({
      "hooks.mjs": `export const resolve = ${ALIAS};`,
      "async.mjs": REGISTER,
      "sync.mjs": `import { registerHooks } from "node:module"; registerHooks({ resolve: ${ALIAS} });`,
      "itself.mjs": `${REGISTER} await import("./s.mjs");`,
      "patch.cjs": `const Module = require("module"), before = Module._resolveFilename;
        Module._resolveFilename = (name, ...rest) => before.call(Module, name === "alias" ? __dirname + "/own.cjs" : name, ...rest);`,
    });
    const node = (...args) => box.spawn(toolPath(on), args);
    for (const hook of WITH_SYNC_HOOKS.includes(on) ? ["./async.mjs", "./sync.mjs"] : ["./async.mjs"]) {
      await expectOutput(node("--import", hook, "--import", product.loader, "s.mjs"), "own a@1.0.0");
      await expectOutput(node("--import", product.loader, "--import", hook, "s.ts"), "own a@1.0.0");
    }
    await expectOutput(box.offhand("itself.mjs", { on }), "own a@1.0.0");
    await expectOutput(node("--require", "./patch.cjs", "--import", product.loader, "s.ts"), "own a@1.0.0");
    expect(askedForAlias(box)).toEqual([]);
  });

  test("a resolver that steps in only after the others have failed comes before the registry", async () => {
    const box = await withNamesake();
    const own = JSON.stringify(box.path("own.cjs"));
    const orOwn = (call) => `try { return ${call}; } catch (error) { if (name !== "alias") throw error; }`;
    const hook = (call) =>
      `(name, context, next) => { ${orOwn(call)} return { url: "file://" + ${own}, shortCircuit: true }; }`;
    box.write({
      "hooks.mjs": `export const resolve = async ${hook("await next(name, context)")};`,
      "async.mjs": REGISTER,
      "sync.mjs": `import { registerHooks } from "node:module"; registerHooks({ resolve: ${hook("next(name, context)")} });`,
      "patch.cjs": `const Module = require("module"), before = Module._resolveFilename;
        Module._resolveFilename = (name, ...rest) => { ${orOwn("before.call(Module, name, ...rest)")} return ${own}; };`,
      "s.cjs": 'console.log(require("alias").id, require("a").id);',
      "patched.cjs": 'require("./patch.cjs"); require("./s.cjs");',
    });
    const withSync = ["--import ./sync.mjs s.mjs", "--import ./sync.mjs s.cjs"];
    for (const args of ["--import ./async.mjs s.mjs", "patched.cjs", ...(WITH_SYNC_HOOKS.includes(on) ? withSync : [])])
      for (const _run of ["cold", "warm"]) await expectOutput(box.preload(on, args), "own a@1.0.0");
    expect(askedForAlias(box)).toEqual([]);
  });

  test("module.paths, a late NODE_PATH and the global folders come before latest", async () => {
    const box = await sandbox();
    box.publish("listed@1.0.0");
    box.write({
      "package.json": { dependencies: { listed: "1" } },
      "lib/one.js": "module.exports = 1;",
      "more/two.js": "module.exports = 2;",
      "../home/.node_modules/three.js": "module.exports = 3;",
      "../home/.node_modules/listed.js": 'exports.id = "global";',
      "s.cjs": `module.paths.push(__dirname + "/lib"); process.env.NODE_PATH = __dirname + "/more"; module.constructor._initPaths();
        console.log(require("one"), require("two"), require("three"), require("listed").id);`,
    });
    await expectOutput(box.offhand("s.cjs", { on }), "1 2 3 listed@1.0.0");
    expect(box.registry.drain().filter((path) => !path.includes("listed"))).toEqual([]);
  });

  test("what is remembered neither hides an import from a hook nor keeps its answer", async () => {
    const box = await sandbox();
    const files = {
      "index.js": 'export { default } from "./real.js";',
      "real.js": "export default 'real';",
      "fake.js": "export default 'fake';",
    };
    box.publish("kit@1.0.0", { type: "module", files });
    box.write({
      "hooks.mjs": 'export const resolve = (name, context, next) => next(name.replace("real", "fake"), context);',
      "s.mjs": `import { register } from "node:module"; if (process.argv[2]) register("./hooks.mjs", import.meta.url);
        console.log((await import("kit@1")).default);`,
    });
    for (const isHooked of [true, false, false, true, false])
      await expectOutput(box.offhand(isHooked ? "s.mjs on" : "s.mjs", { on }), isHooked ? "fake" : "real");
  });

  test("a hook can be a package, import packages, and change TypeScript", async () => {
    const box = await sandbox();
    const hook =
      'export const resolve = (name, context, next) => next(name === "v:x" ? "data:text/javascript,export default 1" : name, context);';
    box
      .publish("tracer@1.0.0", { files: { "hook.mjs": hook } })
      .publish("tracer@2.0.0")
      .publish("a@1.0.0");
    box.write({
      "hooks.mjs": `import a from "a"; export async function load(url, context, next) {
        const loaded = await next(url, context);
        return url.endsWith("u.ts") ? { ...loaded, source: String(loaded.source).replace("before", a.id) } : loaded; }`,
      "s.mjs": `import "tracer@1"; ${REGISTER} register("tracer/hook.mjs", import.meta.url);
        console.log((await import("v:x")).default, (await import("./v.ts")).default);`,
      "v.ts": 'export { default } from "./w/u.ts";',
      "w/u.ts": 'export default "before" as string;',
    });
    await box.expectTwice(() => box.offhand("s.mjs", { on, env: { NODE_NO_WARNINGS: "1" } }), "1 a@1.0.0");
  });

  test("a compiler in require.extensions gets the TypeScript as it is written", async () => {
    const box = await sandbox();
    box.write({
      "c.ts": "let x: number = 1;",
      "s.cjs": `const js = require.extensions[".js"];
        require.extensions[".ts"] = (module, file) => { module._compile = (code) => console.log(code); js(module, file); };
        require("./c.ts");`,
    });
    await expectOutput(box.offhand("s.cjs", { on }), "let x: number = 1;");
  });

  test("--preserve-symlinks and --frozen-intrinsics change no version", async () => {
    const box = await sandbox();
    const passOn = (name) => ({
      dependencies: { [name]: "1" },
      files: { "index.js": `exports.id = require("${name}").id;` },
    });
    box.publish("c@1.0.0").publish("c@2.0.0").publish("b@1.0.0", passOn("c")).publish("a@1.0.0", passOn("b"));
    box.write({ "s.cjs": 'console.log(require(["a"][0]).id, require("c").id);' });
    await expectOutput(box.preload(on, "--preserve-symlinks --frozen-intrinsics s.cjs"), "c@1.0.0 c@2.0.0");
  });
});

test.each(NODES.slice(1))("mock.module replaces TypeScript and packages on %s", async (on) => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({
    "real.ts": 'export const word: string = "real";',
    "user.ts": 'import { word } from "./real.ts"; import { id } from "a"; export const both = word + " " + id;',
    "s.ts": `import { mock } from "node:test";
      mock.module("./real.ts", { namedExports: { word: "mocked" } });
      mock.module("a", { namedExports: { id: "too" } });
      console.log((await import("./user.ts")).both);`,
  });
  await expectOutput(box.preload(on, "--experimental-test-module-mocks s.ts"), "mocked too");
});

test.each(WITH_SYNC_HOOKS)("on %s, findPackageJSON works and require.extensions is Node's own", async (on) => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({
    "before.cjs": 'globalThis.handler = require.extensions[".js"];',
    "c.cts": 'exports.isOwn = (require.extensions[".js"] === handler) as boolean;',
    "s.cjs": `console.log(require(require("module").findPackageJSON("a@1", __filename)).version, require("./c.cts").isOwn);`,
  });
  await expectOutput(box.preload(on, "--require ./before.cjs s.cjs"), "1.0.0 true");
});

test("on Bun, a plugin's alias wins in either order", async () => {
  const box = await withNamesake();
  box.write({
    "plugin.js": `Bun.plugin({ name: "p", setup(build) { build.onResolve({ filter: /^alias$/ }, () => ({ path: import.meta.dir + "/own.cjs" })); } });`,
  });
  for (const [first, second] of [
    ["./plugin.js", product.loader],
    [product.loader, "./plugin.js"],
  ])
    await expectOutput(
      box.spawn(toolPath("bun"), ["--no-install", "--preload", first, "--preload", second, "s.mjs"]),
      "own a@1.0.0",
    );
  box.write({
    "imports.mjs": 'import "./plugin.js"; console.log((await import("alias")).id, (await import("a")).id);',
    "requires.cjs": 'require("./plugin.js"); console.log(require("alias").id, require("a").id);',
  });
  for (const script of ["imports.mjs", "requires.cjs"]) await expectOutput(box.preload("bun", script), "own a@1.0.0");
  expect(askedForAlias(box)).toEqual([]);
});

describe.each(HOOK_KINDS)("on %s", (on) => {
  test("require.resolve keeps to its paths, and failures keep the runtime's words", async () => {
    const box = await sandbox();
    box
      .publish("dep@1.0.0")
      .publish("dep@2.0.0")
      .publish("kit@1.0.0", { dependencies: { dep: "1" } });
    const helper =
      'const failure = (load) => { try { load(); } catch (e) { return [e.code, e.message.split("\\n")[0], e.requireStack?.length > 0].join(); } };';
    box.write({
      "s.cjs": `${helper} const name = ["dep"][0];
        console.log(require(require.resolve(name, { paths: [require("path").dirname(require.resolve("kit"))] })).id);
        console.log(require(require.resolve(name, { paths: [__dirname] })).id);
        console.log(failure(() => require.resolve(name, { paths: ["/nowhere"] })));
        console.log(failure(() => require("kit").load("extra")));`,
      "installed/node_modules/other/index.js": "",
      "installed/s.cjs": `${helper} console.log(failure(() => require("absent"))); try { require("absent"); } catch (e) { console.log(e.reason, /-i/.test(e.message) + ""); }`,
    });
    const missing = (name) => `MODULE_NOT_FOUND,Cannot find module '${name}',true`;
    await expectOutput(box.preload(on, "s.cjs"), `dep@1.0.0\ndep@2.0.0\n${missing("dep")}\n${missing("extra")}`);
    await expectOutput(box.preload(on, "installed/s.cjs"), `${missing("absent")}\nnot-allowed true`);
  });

  test("the fallback mode installs what a package in node_modules declares and lacks", async () => {
    const box = await sandbox();
    box.publish("leaf@1.0.0").publish("leaf@2.0.0");
    box.write({
      "node_modules/host/package.json": { name: "host", version: "1.0.0", dependencies: { leaf: "1" } },
      "node_modules/host/index.js": 'module.exports = require("leaf");',
      "s.cjs": 'console.log(require("host").id);',
    });
    await expectOutput(box.preload(on, "s.cjs", { env: { OFFHAND_INSTALL: "fallback" } }), "leaf@1.0.0");
  });
});

describe.each(NODES)("on %s, another hook", (on) => {
  const REFUSING = `export function resolve(specifier, context, next) {
    if (specifier === "secret") throw Object.assign(new Error("no access"), { code: "E_MINE" });
    return next(specifier, context);
  }`;

  test.each(["before", "after"])("that is registered %s offhand has its error reach the script", async (order) => {
    const box = await sandbox();
    box.publish("secret@1.0.0");
    box.write({
      "hook.mjs": REFUSING,
      "setup.mjs": 'import { register } from "node:module"; register("./hook.mjs", import.meta.url)',
      "s.mjs": 'await import("secret").catch((error) => console.log(error.code, error.message))',
    });
    const preloads = order === "before" ? ["./setup.mjs", product.loader] : [product.loader, "./setup.mjs"];
    const flags = preloads.flatMap((preload) => ["--import", preload]);
    await expectOutput(box.spawn(toolPath(on), [...flags, "s.mjs"]), "E_MINE no access");
    expect(box.registry.drain()).toEqual([]);
  });

  test("sees each module once, and none of offhand's", async () => {
    const box = await sandbox();
    box.write({
      "hook.mjs": `import { writeSync } from "node:fs";
        export const load = (url, context, next) => (writeSync(1, url.split("/").pop() + " "), next(url, context));`,
      "a.mjs": "",
      "b.cjs": "",
      "s.mjs": 'await import("./a.mjs"); await import("./b.cjs")',
    });
    await expectOutput(box.offhand("--no-warnings --loader ./hook.mjs s.mjs", { on }), "s.mjs a.mjs b.cjs");
  });
});
