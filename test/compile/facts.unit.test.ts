import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { factsIn, factsOf } from "../../src/compile/facts/facts.ts";
import { mayHaveFacts } from "../../src/compile/facts/words.ts";
import { parseWithBabel, parseWithOxc } from "../../src/syntax/parsers.ts";
import { parseFile } from "../../src/syntax/tree.ts";

const plain = (value) => JSON.parse(JSON.stringify(value));
const loading = (...specifiers) => ({ loads: { imports: specifiers.map((specifier) => ({ specifier })) } });
const taking = (...names) => ({ statements: [{ names }] });

const CASES = [
  ["f({ ...require('a') })", { commonJsVariables: ["require"], ...loading("a") }],
  ["f({ module, __dirname })", { commonJsVariables: ["module", "__dirname"] }],
  [
    "function f(require) { require('a') } f(a.require('b'), 'require(\"c\")') // require('d')",
    { commonJsVariables: [], ...loading() },
  ],
  ["f(); function f() { module.exports = 1; var module }", { commonJsVariables: [] }],
  [
    "declare const require: any; let t: typeof module; require(`a`)",
    { commonJsVariables: ["require"], ...loading("a") },
  ],
  ["export { require } from 'a'", { commonJsVariables: [] }],
  [
    "import { createRequire as make } from 'module'; const get = make(u); get('a'); get.resolve('b')",
    loading("a", "b"),
  ],
  ["import.meta.resolve('a'); new Worker(new URL('./w.ts', import.meta.url))", loading("a", "./w.ts")],
  ["new Worker('./a.js'); fork(join(__dirname, 'b.js')); new Worker('queue')", loading("./b.js", "./a.js")],
  ["spawn(process.execPath, ['a.js']); spawn('cat', ['b.js'])", loading("./a.js")],
  ["require('./' + a)", { loads: { imports: [], hasComputedImports: true } }],
  ["import a = require('a'); import T = require('t'); let t: T; a()", { hasImportEquals: true, ...loading("a") }],
  ["module['exports'] = 1", { usesExports: true }],
  ["export = 1", { usesExports: true }],
  ["for await (const a of b);", { hasTopLevelAwait: true }],
  ["const { main } = import.meta", { metaFields: ["main"] }],
  [
    "import a from 'a'; a.x; a['y']; const { z } = a as any; (a) => a.no; // a.never",
    taking({ members: ["x", "y", "z"] }),
  ],
  ["import * as a from 'a'; a()", taking({ name: "*", isCalled: true })],
  ["import { a as b, type C } from 'a'; export { b }", taking({ name: "a", local: "b", isExported: true })],
  ["import a from './a.json' /* assert */ assert { type: 'json' }", { statements: [{ type: "json", assertAt: 38 }] }],
  ["const { default: a } = await import('a'); a.default()", { readsDefaultTwice: true }],
  ["f(() => @mark class { accessor état = 1 })", { features: ["decorator", "accessor"] }],
  ["/** a */ namespace A { export const a = 1 }", { features: ["namespace"] }],
  ["declare namespace A { const a: 1 }\nconst text = `\nnamespace B {\n@mark\nusing a = b`", { features: [] }],
  ["f(E.A); const enum E { A }", { features: ["early const enum"] }],
  ["const enum E { A } f(E.A)", { features: [] }],
  ["f();\n/** @jsx h\n * @jsxFrag F */", { jsxPragmas: { jsx: "h", jsxFrag: "F" } }],
  ["const { bun } = process.versions; if (bun) Bun.gc()", { runtimeUse: { bun: "Bun", testsForBun: true } }],
  ["import { versions } from 'node:process'; if (versions.deno) Deno.exit()", { runtimeUse: { testsForDeno: true } }],
  ["import { registerHooks } from 'node:module'", { hasOwnResolver: true }],
  ["process.env['NODE_PATH'] = 'lib'", { hasOwnResolver: true }],
];

const ABSENT = [
  ["if (typeof exports === 'object' && typeof module.exports) f()", "usesExports"],
  ["async function f() { await 0 } const package = 1", "hasTopLevelAwait"],
  ["/*\nimport a = require('a');\n*/", "hasImportEquals"],
  ["f('import.meta.main')", "metaFields"],
  ["import a from 'a'; f(a.default) // a.default.default", "readsDefaultTwice"],
  ["// import { register } from 'node:module'\nf('NODE_PATH')", "hasOwnResolver"],
];

describe.each([
  ["oxc", parseWithOxc],
  ["Babel", parseWithBabel],
])("by %s", (_name, parser) => {
  const read = (text) => plain(factsIn(parseFile("a.ts", text, parser)));
  test.each(CASES)("%j", (text, facts) => expect(read(text)).toMatchObject(facts));
  test.each(ABSENT)("%j lacks %s", (text, fact) => expect(read(text)).not.toHaveProperty(fact));

  test.each([
    ["f(1)", "js"],
    ["f(<T>a)", "ts"],
    ["f(<b>{a as T}</b>)", "tsx"],
  ])("without an extension, %j is %s", (text, syntax) => expect(parseFile("a", text, parser).syntax).toBe(syntax));
});

test("the test that spares a parse never changes a fact", () => {
  const folder = join(import.meta.dirname, "../../src");
  const lines = readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .flatMap((path) => readFileSync(join(folder, path), "utf8").split("\n\n"));
  const texts = [...CASES.map(([text]) => text), "requir\\u0065('a')", "export\n= 1", "'use strict'", ...lines];
  const spared = texts.filter((text) => !mayHaveFacts("a.ts", text));
  expect(spared.length).toBeGreaterThan(100);
  for (const text of spared)
    expect(plain({ ...factsIn(parseFile("a.ts", text)), syntax: undefined }), text).toEqual(factsOf("a.ts", text));
});
