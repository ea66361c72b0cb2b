import { expect, test } from "vitest";
import { compileSource } from "../../src/compile/compile.ts";
import { factsOf } from "../../src/compile/facts/facts.ts";
import { defaultRuleFor } from "../../src/compile/rules/default-import.ts";
import interop from "../../src/compile/runtime/interop.ts";
import { compilerFor } from "../../src/compile/transform.ts";

const compile = (file, text, packageType) => compileSource(`/${file}`, text, { packageType, options: {} });

test.each([
  ["a.js", undefined, "f()", "commonjs"],
  ["a.js", undefined, "export {}", "module"],
  ["a.js", "commonjs", "export {}", "commonjs"],
  ["a.js", "module", "f()", "module"],
  ["a.cjs", "module", "f()", "commonjs"],
  ["a.mjs", "commonjs", "f()", "module"],
  ["a.cts", "module", "export const a = 1", "commonjs"],
  ["a.ts", undefined, "f()", "commonjs"],
  ["a.ts", undefined, "await f()", "module"],
  ["a.ts", undefined, "async function f() { await 0 } const package = 1", "commonjs"],
  ["a.ts", "commonjs", "export const a = require('a')", "module"],
  ["a.ts", undefined, "import 'a'; module.exports = 1", "commonjs"],
  ["a.ts", undefined, "import 'a'; module.exports = await 1", "module"],
  ["a.ts", undefined, "import 'a'; f((exports) => exports.a) // module.exports = 1", "module"],
  ["a.ts", undefined, "import a = require('a'); export const b = a", "commonjs"],
  ["a.ts", undefined, "import a = require('a'); a(import.meta.url)", "module"],
  ["a.ts", undefined, "import type { A } from 'a'; import { B } from 'b'; f<A, B>()", "commonjs"],
  ["a.ts", undefined, "import 'a'; f(module)", "commonjs"],
  ["a.ts", undefined, "import 'a'; if (require.main === module) f()", "module"],
  ["a.ts", undefined, "export const a = 1; f(module)", "module"],
  ["a.ts", undefined, "export const a = module.parent.id", "commonjs"],
  ["a.ts", undefined, "import 'a'; this.a = 1", "commonjs"],
  ["a.ts", undefined, "import 'a'; function f() { this.a = 1 }", "module"],
  ["a.ts", undefined, "import 'a'; total = require('b')", "commonjs"],
  ["a.ts", undefined, "import 'a'; total = 1", "module"],
  ["a.ts", undefined, "export let a = module.parent.id", "module"],
  ["a.ts", undefined, "let a = module.parent.id; export { a }", "module"],
  ["a.ts", undefined, "import 'a'; let total; total = 1", "module"],
  ["a.ts", undefined, "import 'a'; try { total = 1 } catch {}", "module"],
  ["a.ts", undefined, "import 'a'; total = import.meta.url", "module"],
  ["a.ts", "module", "import 'a'; total = 1", "module"],
  ["a.ts", "module", "f()", "module"],
  ["a.ts", "module", "exports.a = 1", "commonjs"],
  ["a.mts", undefined, "export const b = 1; exports.a = 1", "module"],
])("%s under the type %s, with %j, is %s", (file, packageType, text, format) => {
  expect(compile(file, text, packageType).format).toBe(format);
});

const KINDS = {
  plain: () => ({ n: 1 }),
  babel: () => ({ __esModule: true, default: { own: 1 }, n: 1 }),
  "babel without a default": () => ({ __esModule: true, n: 1 }),
};

test.each([
  ["a.ts", undefined, "f(a)", "commonjs", "plain", "exports"],
  ["a.ts", undefined, "f(a, a.own)", "commonjs", "babel", "default"],
  ["a.ts", undefined, "f(a) // a.default", "commonjs", "babel", "default"],
  ["a.ts", undefined, "f(a, (a) => a.default)", "commonjs", "babel", "default"],
  ["a.ts", undefined, "f(a.default)", "commonjs", "babel", "exports"],
  ["a.ts", undefined, "f(a['default'])", "commonjs", "babel", "exports"],
  ["a.ts", undefined, "const { n } = a", "commonjs", "babel", "exports"],
  ["a.ts", undefined, "f(a)", "commonjs", "babel without a default", "exports"],
  ["a.ts", undefined, "exports.a = a", "commonjs", "babel without a default", "exports"],
  ["a.cts", "module", "f(a)", "commonjs", "babel", "default"],
  ["a.ts", undefined, "f(a)", "json", "babel", "exports"],
  ["a.ts", "module", "f(a)", "commonjs", "babel", "exports"],
  ["a.mts", undefined, "f(a)", "commonjs", "babel", "exports"],
  ["a.mjs", undefined, "f(a)", "commonjs", "babel", "exports"],
  ["a.mjs", undefined, "f(a.n)", "compiled", "babel", "default"],
])(
  "in %s under the type %s, with %j, the default of %s (%s) is its %s",
  (file, packageType, use, kind, shape, part) => {
    const compiled = compile(file, `import a from "a"; ${use}`, packageType);
    const exports = KINDS[shape]();
    const rule = defaultRuleFor({ ...compiled, file, packageType }, compiled.bindings?.a, kind);
    expect(interop.defaultOf(exports, rule)).toBe(part === "exports" ? exports : exports.default);
  },
);

test("a name or a namespace has the real keys, unless a tracer has replaced one", () => {
  const exports = { a: 1, b: 2 };
  const seen = { b: 2 };
  const namespace = interop.namespaceOf(exports, () => "main", seen);
  exports.a = "later";
  seen.b = "traced";
  expect({ ...namespace }).toEqual({ default: "main", a: "later", b: "traced" });
  expect(["a", "b", "c"].map((name) => interop.namedOf(exports, name, seen))).toEqual(["later", "traced", undefined]);
  expect([{ ...interop.namespaceOf(null, () => null) }, interop.namedOf(null, "a")]).toEqual([
    { default: null },
    undefined,
  ]);
});

const LEGACY = { experimentalDecorators: true };

test.each([
  ["const text = `\n@mark class A {}`", {}, "oxc"],
  ["f(() => @mark class {})", {}, "esbuild"],
  ["@mark class A {}", LEGACY, "oxc"],
  ["class A { #n; @mark((a) => a.#n) m() {} }", LEGACY, "esbuild"],
  ["@mark class A {} { using a = b }", { ...LEGACY, emitDecoratorMetadata: true }, "both"],
  ["f()", { importsNotUsedAsValues: "preserve" }, "esbuild"],
])("%j under %j is compiled by %s", (text, options, compiler) => {
  expect(compilerFor(factsOf("a.ts", text).features, options)).toBe(compiler);
});

test.each([
  ['import a from "./a.json" assert { type: "json" }; f(a)', 'import a from "./a.json" with { type: "json" };'],
  ['export const t = `\nimport a from "a" assert { type: "json" };`', '\nimport a from "a" assert { type: "json" };`'],
  ['import * as a from "a"; f(a)', 'import * as __offhand_import0 from "a";'],
  ['import * as fs from "node:fs"; f(fs)', 'import * as fs from "node:fs";'],
])("%j compiles to %j", (text, part) => expect(compile("a.ts", text).code).toContain(part));
