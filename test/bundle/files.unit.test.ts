import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { adaptOwnFile } from "../../src/bundle/own-file.ts";
import { adaptPackageFile } from "../../src/bundle/package-file.ts";
import { temporaryFolder, writeFiles } from "../support/process.ts";

test.each([
  ["f(__dirname)", "uses the location"],
  ["f(import.meta.url)", "uses the location"],
  ["require('./' + a)", "computes"],
  ["import(a)", "computes"],
  ["f({ require })", "computes"],
  ["module.require(a)", "computes"],
  ["eval('quire'.replace(/^/, 're'))", "computes"],
  ["f(createRequire(a))", "computes"],
  ["f(module.parent.filename)", "asks which module"],
  ["function f() { return arguments.callee }", "strict code"],
])("a package with %j stays a folder", (code, reason) => {
  expect(adaptPackageFile(code, false).obstacles).toEqual([
    expect.objectContaining({ reason: expect.stringContaining(reason) }),
  ]);
});

test.each([
  ["f('__dirname', (__filename) => __filename) // createRequire(a), arguments.callee", undefined],
  ["if (require.main === module || !module.parent) f()", "if (undefined === module || !Object()) f()"],
  ["f(require(name))", "f(__offhand_require(name))"],
  ["f(typeof __filename, import.meta.main, import.meta.env)", "f(typeof undefined, false, import.meta.env)"],
  ["const get = createRequire(import.meta.url); get('a')", "const __offhand_unused0 = 0; require('a')"],
  ["g = (function () { return this })()", "g = (function () { return  this ?? globalThis })()"],
])("a package's %j goes in as %j", (code, adapted = code) => {
  expect(adaptPackageFile(code, false)).toMatchObject({ code: adapted, obstacles: [] });
});

test.each([
  ["f(new URL('./data/a.txt', import.meta.url))", { assets: ["data/a.txt"] }],
  [
    "const self = fileURLToPath(import.meta.url), at = path.dirname(self); f(path.join(at, 'data', name))",
    { assets: ["data"] },
  ],
  [
    "import { join as j } from 'node:path'; const { dirname: at } = import.meta; f(j(at, 'data'))",
    { assets: ["data"] },
  ],
  ["f(`${__dirname}/data/${name}`, __dirname + '/w.ts')", { assets: ["w.ts", "data"] }],
  ["f((__dirname) => join(__dirname, 'data')) // join(__dirname, 'data')", { assets: [], hasUnknownPaths: false }],
  ["f(join(__dirname, name))", { assets: [], hasUnknownPaths: true }],
  [
    "new Worker(new URL('./w.js', import.meta.url))",
    { children: ["w.ts"], code: expect.stringContaining("'./w.ts.mjs'") },
  ],
  ["new Worker(fileURLToPath(import.meta.url))", { children: ["s.mjs"] }],
  ["import('./data/' + name + '.json')", { candidates: { import: ["./data/b.json"] }, computesNames: [] }],
  [
    "f({ __dirname }, require(name))",
    { computesNames: ["require"], code: expect.stringContaining("{ __dirname: __offhand_own()") },
  ],
])("the user's %j gives %j", (code, expected) => {
  const folder = temporaryFolder();
  writeFiles(folder, { "s.mjs": code, "w.ts": "", "data/a.txt": "", "data/b.json": "1" });
  const own = adaptOwnFile(join(folder, "s.mjs"), code, true, false);
  const [assets, children] = [own.assets, own.children].map((paths) => paths.map((path) => relative(folder, path)));
  expect({ ...own, assets, children }).toMatchObject(expected);
});
