// Whichever compiler offhand picks, a program does what it does after esbuild, which is what tsx runs.
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { random } from "../../scripts/random.mjs";
import { compileSource } from "../../src/compile/compile.ts";
import { IS_FULL } from "../support/matrix.ts";
import { LEGACY_DECORATORS, NAMESPACES, STANDARD_DECORATORS, STATEMENTS } from "./typescript-samples.ts";

function logOf(code) {
  const lines = [];
  new Function("log", code)((...values) => void lines.push(JSON.stringify(values)));
  return lines;
}

function expectSame(text, options) {
  const tsconfigRaw = { compilerOptions: options };
  const reference = transformSync(text, { loader: "ts", target: "node20", tsconfigRaw }).code;
  expect(logOf(compileSource("/a.cts", text, { options }).code), `${JSON.stringify(options)}\n${text}`).toEqual(
    logOf(reference),
  );
}

const numbered = (sample, number) => sample.replace(/(?<=\w)\$(?!\{)/g, `_${number}`);

/** With it, only oxc can compile the file. */
const WITH_METADATA = "@((_: any) => {}) class Marked { constructor(_: string) {} }";
const LEGACY = { experimentalDecorators: true };
const MODES = [
  { name: "standard decorators", options: {}, start: "", decorators: STANDARD_DECORATORS },
  {
    name: "assigned fields",
    options: { ...LEGACY, useDefineForClassFields: false },
    start: "",
    decorators: LEGACY_DECORATORS,
  },
  {
    name: "metadata",
    options: { ...LEGACY, emitDecoratorMetadata: true },
    start: WITH_METADATA,
    decorators: LEGACY_DECORATORS,
  },
];

describe.each(MODES)("with $name", ({ options, start, decorators }) => {
  test.each([...STATEMENTS, ...NAMESPACES, ...decorators])("%s", (sample) =>
    expectSame(`${start}\n${numbered(sample, 0)}`, options),
  );

  test("the samples agree in any order and nesting", () => {
    const { below, pick } = random(19);
    let count = 0;
    const some = (depth, isAtTop) => Array.from({ length: 1 + below(3) }, () => one(depth, isAtTop)).join(";\n");
    const one = (depth, isAtTop) => {
      const kind = depth > 0 ? below(7) : 6;
      if (kind === 0) return `(function () { ${some(depth - 1, false)} })()`;
      if (kind === 1) return `{ ${some(depth - 1, false)} }`;
      if (kind === 2) return `new (class { constructor(public p = 1) { ${some(depth - 1, false)} } })()`;
      if (kind === 3 && isAtTop) return `namespace Outer { ${some(depth - 1, true)} }`;
      return numbered(pick([...STATEMENTS, ...decorators, ...(isAtTop ? NAMESPACES : [])]), ++count);
    };
    for (let round = 0; round < (IS_FULL ? 300 : 15); round++) expectSame(`${start}\n${some(3, true)}`, options);
  }, 240_000);
});

test("the decorators of static members run after the others", () =>
  expectSame("const d = (_: any, key: string) => log(key); class A { @d static s = 1; @d m() {} }", LEGACY));
