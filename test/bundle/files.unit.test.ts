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
  ["module.require(a)", "its `module`"],
  ["about(module)", "its `module`"],
  ["const own = typeof module === 'object' && module; f(own.children)", "its `module`"],
  ["f(arguments[4])", "its `module`"],
  ["const self = typeof __filename === 'string' ? __filename : ''; read(self)", "uses the location"],
  ["new Function('id', 'return import(id)')", "computes"],
  ["const parent = module.parent; f(parent)", "asks which module"],
  ["f(require.main)", "asks which module"],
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
  [
    "if (require.main === module || !module.parent) f()",
    "if (globalThis.process.mainModule === module || !Object()) f()",
  ],
  ["f(require(name))", "f(__offhand_require(name))"],
  ["f(typeof __filename, import.meta.main, import.meta.env)", "f(typeof undefined, false, import.meta.env)"],
  [
    "const has = (name) => stack.includes(name); if (typeof __filename) has(__filename)",
    "const has = (name) => stack.includes(name); if (typeof undefined) has(undefined)",
  ],
  ["var own = typeof module == 'object' && module && !module.nodeType && module; own.exports = 1"],
  ["Object.defineProperty(module, 'exports', { get })"],
  ["module.require('util')", "module.require = __offhand.load;module.require('util')"],
  ["(function (m) { m.exports = Function('return this')() })(module)"],
  ["const get = createRequire(import.meta.url); get('a')", "const __offhand_unused0 = 0; require('a')"],
  ["g = (function () { return this })()", "g = (function () { return  this ?? globalThis })()"],
])("a package's %j goes in as %j", (code, adapted = code) => {
  expect(adaptPackageFile(code, false)).toMatchObject({ code: adapted, obstacles: [] });
});

const UNKNOWN = expect.stringMatching(/s.mjs:1 uses .* only a run can tell/);

test.each([
  ["f(new URL('./data/a.txt', import.meta.url))", { assets: ["data/a.txt"] }],
  [
    "const self = fileURLToPath(import.meta.url), at = path.dirname(self); f(path.join(at, 'data', name))",
    { assets: ["data"], loadable: ["data"] },
  ],
  [
    "import { join as j } from 'node:path'; const { dirname: at } = import.meta; app.use(express.static(j(at, 'data')))",
    { assets: ["data"], loadable: [] },
  ],
  ["readFile(`${__dirname}/data/${name}`); readFile(__dirname + '/w.ts')", { assets: ["data", "w.ts"], children: [] }],
  ["const up = join(__dirname, 'data', '..'), name = 'a.txt'; f(`${up}/data/${name}`)", { assets: ["data/a.txt"] }],
  ["f(join(__dirname, `page-${n}.html`))", { assets: ["page-1.html", "page-2.html"] }],
  [
    "let at; at = a ? join(__dirname, 'data') : join(__dirname, 'page-1.html'); f(at)",
    { assets: ["data", "page-1.html"] },
  ],
  ["f((__dirname) => join(__dirname, 'data')) // join(__dirname, 'data')", { assets: [] }],
  ["if (process.argv[1] === fileURLToPath(import.meta.url)) console.log(__dirname)", { assets: [] }],
  [
    "function read(folder) { readFile(join(folder, 'a.txt')) } read(join(__dirname, 'data'))",
    { assets: ["data/a.txt"] },
  ],
  [
    "readFile(join(dirname(process.argv[1]), 'page-1.html')); f(require.main.path + '/data')",
    { assets: ["data", "page-1.html"] },
  ],
  ["require(join(__dirname, 'w'))", { code: 'require("./w.ts")', assets: [], children: [] }],
  ["f(join(__dirname, name))", { assets: [], warnings: [UNKNOWN] }],
  ["export const here = import.meta.dirname", { warnings: [UNKNOWN] }],
  [
    "f(join(__dirname, 'data'));\nglob('*', { cwd: __dirname })",
    { warnings: [expect.stringContaining("s.mjs:2 uses")] },
  ],
  ["meow({ importMeta: import.meta })", { warnings: [expect.stringContaining("hands on import.meta")] }],
  ["new Worker(new URL('./w.js', import.meta.url))", { children: ["w.ts"] }],
  ["const file = join(__dirname, 'w.ts'); fork(file); readFile(file)", { children: ["w.ts"], assets: ["w.ts"] }],
  ["new Worker('./w.ts'); spawn(process.execPath, ['--no-warnings', 'alone.js'])", { children: ["alone.js", "w.ts"] }],
  ["new Worker('w', handler); new Pool('postgres://w')", { children: [] }],
  ["new Piscina({ filename: new URL('./w.ts', import.meta.url).href })", { children: ["w.ts"] }],
  ["run(join(__dirname, 'alone.js'))", { children: [], assets: ["alone.js"] }],
  ["run(join(__dirname, 'w.ts'))", { children: ["w.ts"], warnings: [expect.stringContaining("bundled as a worker")] }],
  ["new Worker(fileURLToPath(import.meta.url))", { children: ["s.mjs"] }],
  ["import('./data/' + name + '.json')", { candidates: { import: ["./data/b.json"] }, computesNames: [] }],
  ["f(require(name))", { computesNames: ["require"], warnings: [expect.stringContaining("computes a specifier")] }],
])("the user's %j gives %j", (code, expected) => {
  const folder = temporaryFolder();
  const others = ["w.ts", "alone.js", "page-1.html", "page-2.html", "data/a.txt", "data/b.json"];
  writeFiles(folder, { "s.mjs": code, ...Object.fromEntries(others.map((name) => [name, "1"])) });
  const own = adaptOwnFile(join(folder, "s.mjs"), { code, format: "module" }, { cwd: folder, home: folder });
  const [assets, loadable, children] = [own.assets, own.loadable, own.children].map((paths) =>
    paths.map((path) => relative(folder, path)).sort(),
  );
  expect({ ...own, assets, loadable, children }).toMatchObject({ warnings: [], ...expected });
});
