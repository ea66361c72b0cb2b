import { expect, test } from "vitest";
import { factsOf } from "../../../src/compile/facts/facts.ts";
import { traitsOf as traitsFrom } from "../../../src/compile/traits.ts";
import { signOfBun, specifierForUrl, unsupplied } from "../../../src/planner/runtime/needs.ts";

const traitsOf = (file, text) => traitsFrom(text, factsOf(file, text));
const traits = (...texts) => new Map(texts.map((text, index) => [`${index}.ts`, traitsOf(`${index}.ts`, text)]));

test.each([
  ['await Bun.write("a", "b")', "it uses Bun"],
  ["declare const Bun: any; let s: ReturnType<typeof Bun.serve>; const { $ } = Bun; $``", "it uses Bun"],
  ['console.log("on", process.versions.bun, globalThis.Bun.argv)', "it uses Bun"],
  ["f(import.meta.dir)", "it uses import.meta.dir"],
  ["f(import.meta.env.HOME)", "it uses import.meta.env"],
  ["const { url, path: p } = import.meta; f(p, url)", "it uses import.meta.path"],
  ['import c from "./c.toml"; f(c)', 'it imports "./c.toml"'],
  ['import d from "./d.db" with { type: "sqlite" }; f(d)', 'it imports "./d.db"'],
  ["#!/usr/bin/env bun\nif (typeof Bun) f()", "its shebang names Bun"],
  ['if (typeof Bun !== "undefined") Bun.gc()', undefined],
  ["if (process.versions.bun) Bun.gc()", undefined],
  ['if ("Bun" in globalThis) Bun.gc()', undefined],
  ["if ((globalThis as any).Bun) Bun.gc()", undefined],
  ['import Bun from "x"; Bun.a(); function f(Deno) { Deno.b() }', undefined],
  ['// Bun.file\nf("Bun.file", a.Bun, { Bun: 1 }, `import c from "./c.toml"`); let a: Bun.File', undefined],
  ["f(import.meta.dirname ?? import.meta.dir, import.meta.env?.A, import.meta.filename, import.meta.main)", undefined],
  ["const { dirname } = import.meta; f(dirname)", undefined],
  ["#!/usr/bin/env node\nif (a) Bun.gc()", undefined],
  ["Bun.(", undefined],
])("%j", (text, sign) => {
  expect(signOfBun("0.ts", traits(text))).toBe(sign);
});

test("a use and a test count in any of the script's files", () => {
  expect(signOfBun("0.ts", traits("", "Bun.gc()"))).toBe("1.ts uses Bun");
  expect(signOfBun("0.ts", traits("Bun.gc()", 'export const is = typeof Bun === "object"'))).toBeUndefined();
  expect(unsupplied("0.ts", traits("", "Deno.exit()"), [])).toEqual([
    expect.stringMatching(/^1.ts.*\n.*deno run 0.ts/),
  ]);
  expect(unsupplied("0.ts", traits('if (typeof Deno !== "undefined") Deno.exit()'), [])).toEqual([]);
});

test("CommonJS and JSX are read too", () => {
  expect(traitsOf("a.cjs", "if (!a) return; Bun.gc()").bun).toBe("Bun");
  expect(traitsOf("a.js", "f(<p>{Bun.version}</p>)").bun).toBe("Bun");
  expect(traitsOf("a.tsx", "f(<p>Bun.version</p>)").bun).toBeUndefined();
});

test("only a zx script's comments give versions", () => {
  const text = `import a from "a" // @^1\nimport "@s/b/c"; /* @2.0.0-rc.1 */\nconst c = require('c') // @~3.1\nimport d from "d" // @xyz\nimport e from "e@1" // @2`;
  expect(traitsOf("a.mjs", `#!/usr/bin/env zx\n${text}`).versions).toEqual({
    a: "^1",
    "@s/b": "2.0.0-rc.1",
    c: "~3.1",
  });
  expect(traitsOf("a.mjs", text).versions).toBeUndefined();
});

test.each([
  ["esm.sh/v135/@a/b@%5E1/c?bundle", "npm:@a/b@^1/c"],
  ["cdn.jsdelivr.net/npm/a@1/+esm", "npm:a@1"],
  ["cdn.skypack.dev/a", "npm:a"],
  ["esm.sh/jsr/@std/path@1", "jsr:@std/path@1"],
  ["esm.sh/gh/a/b", undefined],
  ["cdn.invalid/a.js", undefined],
])("the URL %s", (url, specifier) => expect(specifierForUrl(`https://${url}`)).toBe(specifier));
