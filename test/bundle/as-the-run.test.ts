// Each bundle prints what its script printed, or the command says where it may not.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { expectSame, index } from "../support/bundles.ts";
import { among } from "../support/matrix.ts";
import { expectFailure, expectOutput, sandbox } from "../support/sandbox.ts";

const esm = (text, fields) => index(text, { type: "module", ...fields });
const READS_OWN = esm(
  'import fs from "node:fs"; export default fs.readFileSync(new URL("a.txt", import.meta.url), "utf8");',
  { files: { "a.txt": "text" } },
);
const NEW_NODES = among(["node24", "node26"]);

/** Packages, files with the script first, what it prints, and options. */
const CASES = {
  "an effect that a package denies": [
    {
      kit: esm('export { default as all } from "./all.js"; export { default as add } from "./add.js";', {
        sideEffects: false,
        files: {
          "all.js": "export default [];",
          "add.js": 'import all from "./all.js"; export default /* @__PURE__ */ all.push("added");',
        },
      }),
    },
    { "s.mjs": 'import { all } from "kit"; console.log(all[0]);' },
    "added",
  ],
  "the conditions of the runtime and of the shebang": [
    Object.fromEntries(
      ["module-sync", "mine"].map((name) => [
        name,
        { exports: { [name]: "./m.mjs", default: "./index.js" }, files: { "m.mjs": `export default "${name}";` } },
      ]),
    ),
    {
      "s.mjs": '#!/usr/bin/env -S node -C mine\nimport a from "module-sync"; import b from "mine"; console.log(a, b);',
    },
    "module-sync mine",
  ],
  "a variable that is named as a global, and a built-in that is loaded out of sight": [
    {
      shadows: esm('var WeakMap = "own", Object = "own"; export default WeakMap + Object;'),
      hides: index('const word = "requir" + "e"; module.exports = module[word].call(module, "path").basename("a/b");'),
    },
    { "s.mjs": 'import a from "shadows"; import b from "hides"; console.log(a, b);' },
    "ownown b",
  ],
  "require of an ES module": [
    { callable: esm('const f = () => "called"; export { f as "module.exports" };'), named: esm("export const a = 1;") },
    { "s.cjs": 'console.log(require("callable")(), "__esModule" in require("named"), require("named").a);' },
    "called false 1",
  ],
  "a required ES module whose dependency lies beside": [
    { texts: READS_OWN, kit: esm('export { default as text } from "texts";', { dependencies: { texts: "1" } }) },
    { "s.cjs": 'console.log(require("kit").text);' },
    "text",
    { runtimes: [...NEW_NODES, "bun"] },
  ],
  "a required ES module that waits": [
    { waits: esm("export const a = await 1;") },
    { "s.cjs": 'try { require("waits"); } catch (error) { console.log(error.code); }' },
    "ERR_REQUIRE_ASYNC_MODULE",
    { runtimes: NEW_NODES },
  ],
  "the main module, inside and beside": [
    {
      inside: index("module.exports = (caller) => require.main === caller;"),
      beside: index("module.exports = (caller) => __dirname && require.main === caller && caller.id;"),
    },
    { "s.cjs": 'console.log(require("inside")(module), require("beside")(module));' },
    "true .",
    { runtimes: among(["node20.17", "node24"]) },
  ],
  "a package that hands on its module": [
    {
      about: index('module.exports = (of) => of.require("./package.json").version;'),
      kit: index('module.exports = require("about")(module);', { dependencies: { about: "1" } }),
    },
    { "s.mjs": 'import kit from "kit"; console.log(kit);' },
    "1.0.0",
  ],
  "a dependency's file, required through a function": [
    {
      dep: { files: { "extra.js": 'module.exports = "extra";' } },
      kit: index('const load = (id) => require(id); module.exports = load("dep/extra");', {
        dependencies: { dep: "1" },
      }),
    },
    { "s.mjs": 'import kit from "kit"; console.log(kit);' },
    "extra",
  ],
  "an import that a package hides": [
    {
      fast: {},
      kit: index('module.exports = new Function("id", "return import(id)");', { peerDependencies: { fast: "1" } }),
    },
    { "s.mjs": 'import "fast"; import load from "kit"; console.log((await load("fast")).default.id);' },
    "fast@1.0.0",
    { runtimes: NEW_NODES },
  ],
  "a source that is both read and started, by a plain path": [
    { dep: {} },
    {
      "s.mjs": `import fs from "node:fs"; import { Worker } from "node:worker_threads";
        console.log(fs.readFileSync(new URL("./w.ts", import.meta.url), "utf8").slice(0, 10)); new Worker("./w.ts");`,
      "w.ts": 'import dep from "dep@1"; console.log(dep.id as string);',
    },
    "import dep\ndep@1.0.0",
  ],
  "local modules that are found by require.resolve or by a URL": [
    {},
    {
      "s.cjs": `const url = require("node:url").pathToFileURL(__dirname + "/plugins/" + require("node:fs").readdirSync(__dirname + "/plugins")[0]);
        import(url).then(() => new (require("node:worker_threads").Worker)(require.resolve("./w")));`,
      "plugins/a.mjs": 'console.log("plugin");',
      "w.js": 'console.log("worker");',
    },
    "plugin\nworker",
  ],
  "a function whose text is sent to a worker": [
    {},
    {
      "s.cjs": `function job() { console.log(require("node:path").basename("a/b")); }
        new (require("node:worker_threads").Worker)("(" + job + ")()", { eval: true });`,
    },
    "b",
    { flags: ["--minify"], warns: "s.cjs:2 runs text as code" },
  ],
  "a folder of routes, with what they import and read": [
    {
      dep: {},
      autoload: esm(`import fs from "node:fs"; import { pathToFileURL } from "node:url";
        export default (at) => import(pathToFileURL(at + "/" + fs.readdirSync(at)[0]));`),
    },
    {
      "s.js": 'import load from "autoload"; console.log((await load(import.meta.dirname + "/routes")).default);',
      "package.json": { type: "module", dependencies: { dep: "1", autoload: "1" } },
      "routes/a.js": 'export { default } from "../common.js";',
      "common.js": `import dep from "dep"; import fs from "node:fs"; const name = "dep";
        export default dep.id + fs.readFileSync(import.meta.dirname + "/end.txt");`,
      "end.txt": "!",
    },
    "dep@1.0.0!",
  ],
};

test.each(Object.entries(CASES))("%s", async (_name, [packages, files, prints, { warns = "", ...options } = {}]) => {
  const box = await sandbox();
  for (const [name, fields] of Object.entries(packages)) box.publish(`${name}@1.0.0`, fields);
  box.write(files);
  const { stderr } = await expectSame(box, Object.keys(files)[0], prints, options);
  expect(stderr).toContain(warns);
});

test("each place that cannot be followed has its own warning, with its line in the source", async () => {
  const box = await sandbox();
  box.publish("host@1.0.0", index("\nexports.load = (name) => require(name);"));
  box.write({
    "plugins/a.ts": 'import "vue"; import "../state.mjs";',
    "state.mjs": "export {};",
    "s.ts": `import "host"; import "./state.mjs";
      interface Gone {
        a: 1;
      }
      read(join(import.meta.dirname, process.argv[2]));
      load(join(import.meta.dirname, "plugins"));
      await import(process.argv[3]);`,
  });
  const { stderr } = await box.offhand("bundle s.ts --out b.mjs");
  const parts = ["s.ts:5 uses", "s.ts:7 computes", "host@1.0.0/index.js:2 requires", "nothing compiles it"];
  for (const part of [...parts, "will not find vue", "a second copy of"]) expect(stderr).toContain(part);
});

test("what a package may look for, and what strict code would change, gets a warning", async () => {
  const box = await sandbox();
  box.write({
    ...{ "commands/a.js": "", "views/page.ejs": "", "views/part.ejs": "" },
    "s.cjs": `commandDir("commands"); render(__dirname + "/views/page.ejs");
      function f(a) { a = 2; return arguments[0]; }
      Object.freeze(f).a = 1;`,
  });
  const { stderr } = await box.offhand("bundle s.cjs --out b.mjs");
  for (const part of ["s.cjs:1 names commands", "but not part.ejs", "s.cjs:2 reads `arguments`", "s.cjs:3 freezes"])
    expect(stderr).toContain(part);
  expect((await box.offhand("bundle s.cjs --out b.mjs --include commands --include views")).stderr).not.toContain(
    "--include",
  );
});

test("--include sends what a glob or a path names, and a hidden file only by its name", async () => {
  const box = await sandbox();
  box.write({
    ...{ "texts/deep/a.md": "a", "texts/b.txt": "b", "texts/.c.md": "c", ".env": "d" },
    "s.cjs":
      'for (const name of ["texts/deep/a.md", ".env"]) console.log(require("fs").readFileSync(`${__dirname}/${name}`, "utf8"));',
  });
  await expectFailure(box.offhand("bundle s.cjs --out b.mjs --include *.png"), "--include *.png matches no file");
  const { sent, stdout } = await expectSame(box, "s.cjs", "a\nd", {
    flags: ["--include", "**/*.md", "--include=.env"],
  });
  expect(stdout).toContain("texts/deep/a.md, which --include names");
  for (const path of ["texts/b.txt", "texts/.c.md"]) expect(existsSync(join(sent, "b.mjs.files", path))).toBe(false);
});

test("a bundle for Bun takes Bun's side of package.json's imports", async () => {
  const box = await sandbox();
  box.write({
    "package.json": { imports: { "#db": { bun: "./bun.mjs", default: "./node.mjs" } } },
    ...{ "bun.mjs": 'export default "bun";', "node.mjs": 'export default "node";' },
    "s.mjs": 'import "bun:sqlite"; import db from "#db"; console.log(db);',
  });
  await box.offhand("bundle s.mjs --out b.mjs");
  await expectOutput(box.spawn(toolPath("bun"), ["--no-install", "b.mjs"]), "bun");
});
