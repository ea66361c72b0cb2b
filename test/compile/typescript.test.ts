import { describe, expect, test } from "vitest";
import { expectFailure, expectOutput, NODES, RUNTIMES, SAVED_AS, sandbox } from "../support/sandbox.ts";

function publishJsx({ publish }, name, version) {
  const runtime = `exports.jsx = exports.jsxs = exports.jsxDEV = (tag) => "${name}@${version}:" + tag;`;
  publish(`${name}@${version}`, { files: { "jsx-runtime.js": runtime, "jsx-dev-runtime.js": runtime } });
}

describe.each(RUNTIMES)("on %s", (on) => {
  test("every TypeScript extension runs, and relative imports may leave it out", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.ts": `import { Colour } from "./colour"; import { m } from "./m.mjs"; import { c } from "./c.cjs";
        import { i } from "./folder"; import { j } from "./j.js";
        const { late } = await import("./la" + "te.ts");
        console.log(Colour[Colour.Red], m, c, i, j, late);`,
      "colour.ts": "export enum Colour { Red }",
      "m.mts": 'import a from "a@1"; export const m: string = a.id;',
      "c.cts": 'const { r } = require("./r"); exports.c = r as string;',
      "r.ts": 'import a from "a@1"; export const r: string = "required " + a.id;',
      "folder/index.ts": "export const i: number = 1;",
      "j.ts": "class J { constructor(public n: number) {} } export const j = new J(2).n;",
      "late.ts": 'import a from "a@^1"; export const late: string = a.id;',
    });
    await box.expectTwice(() => box.preload(on, "s.ts"), "Red a@1.0.0 required a@1.0.0 1 2 a@1.0.0");
  });

  test("the JSX runtime takes the version at which the script imports its library", async () => {
    const box = await sandbox();
    for (const version of ["18.0.0", "19.0.0"]) publishJsx(box, "react", version);
    box.publish("renderer@1.0.0", { peerDependencies: { react: "18" } });
    box.write({
      "s.tsx": 'import "react@18"; import { other } from "./other.jsx"; console.log(<b />, other);',
      "other.jsx": "export const other = <i />;",
      "peer.tsx": 'import "renderer"; console.log(<u />);',
    });
    await box.expectTwice(() => box.preload(on, "s.tsx"), "react@18.0.0:b react@18.0.0:i");
    await expectOutput(box.preload(on, "peer.tsx"), "react@18.0.0:u");
    expect(box.cached()).not.toContain("react@19.0.0");
  });

  test.each(Object.keys(SAVED_AS))("a script saved as %s runs", async (form) => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.js": SAVED_AS[form](
        '#!/usr/bin/env offhand\nimport a from "a";\nimport { t } from "./t.ts";\nimport c from "./c.cjs";\nconsole.log(a.id, t, c);\n',
      ),
      "t.ts": SAVED_AS[form]('export const t: string = "é";\n'),
      "c.cjs": SAVED_AS[form]('module.exports = "ü";\n'),
    });
    await box.expectTwice(() => box.preload(on, "s.js"), "a@1.0.0 é ü");
  });
});

describe.each(NODES)("through the command on %s", (on) => {
  test("stack traces point at the source's lines", async () => {
    const box = await sandbox();
    const failing = 'interface A {\n  a: 1;\n}\n\nenum E { X }\n\nthrow new Error("boom" + E.X);\n';
    box.write({ "m.mts": failing, "c.cts": failing, "late.mjs": 'await import("./m" + ".mts");' });
    for (const [script, place] of [
      ["m.mts", "m.mts:7"],
      ["c.cts", "c.cts:7"],
      ["late.mjs", "m.mts:7"],
    ]) {
      const { code, stderr } = await box.offhand(script, { on });
      expect([code, stderr]).toEqual([1, expect.stringContaining(place)]);
    }
  });

  test("TypeScript in the CommonJS style is the main module", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.ts":
        'import a from "a"; const n: number = 1; console.log(require.main === module, typeof __dirname, a.id, n);',
    });
    await expectOutput(box.offhand("s.ts", { on }), "true string a@1.0.0 1");
    await expectOutput(box.preload(on, "s.ts"), "true string a@1.0.0 1");
  });

  test("a syntax error names its file and line", async () => {
    const box = await sandbox();
    box.write({ "s.ts": "const a = 1;\nconst b: = 2;\n" });
    await expectFailure(box.offhand("s.ts", { on }), `${box.path("s.ts")}:2`);
  });
});

test("tsconfig's JSX settings and paths apply, through comments and extends", async () => {
  const box = await sandbox();
  publishJsx(box, "preact", "10.0.0");
  box.publish("base-config@1.0.0", {
    files: { "tsconfig.json": '{ "compilerOptions": { "jsx": "react-jsx", "jsxImportSource": "preact" } }' },
  });
  box.write({
    "package.json": { devDependencies: { "base-config": "1" } },
    "tsconfig.json": '{ // comment\n "extends": ["base-config", "./config/paths"], }',
    "config/paths.json": { compilerOptions: { paths: { "@lib/*": ["../src/*"], utils: ["../src/utils.ts"] } } },
    "src/utils.ts": "export const n: number = 1;",
    "s.tsx": 'import { n } from "utils"; import { n as m } from "@lib/utils"; console.log(<b />, n + m);',
  });
  await box.expectTwice(() => box.offhand("s.tsx"), "preact@10.0.0:b 2");
  expect(box.cached()).toEqual(["base-config@1.0.0", "preact@10.0.0"]);

  box.write({
    "tsconfig.json": { compilerOptions: { jsx: "react", jsxFactory: "h" } },
    "s.tsx": "const h = (tag: string) => tag; console.log(<p />);",
  });
  await expectOutput(box.offhand("s.tsx"), "p");
});

describe.each(RUNTIMES)("as bundlers allow, on %s", (on) => {
  test("an unused import still gives the JSX runtime its version", async () => {
    const box = await sandbox();
    for (const version of ["1.0.0", "2.0.0"]) {
      const runtime = `exports.jsx = exports.jsxDEV = () => "${version}";`;
      box.publish(`react@${version}`, { files: { "jsx-runtime.js": runtime, "jsx-dev-runtime.js": runtime } });
    }
    box.write({ "s.tsx": 'import React from "react@1";\nconsole.log(<a />);' });
    await expectOutput(box.preload(on, "s.tsx"), "1.0.0");
  });

  test("JSON needs no import attribute", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.ts": 'import data from "./data.json"; import a from "a/package.json"; console.log(data.n, a.version);',
      "data.json": { n: "one" },
    });
    for (const _run of ["cold", "warm"]) await expectOutput(box.preload(on, "s.ts"), "one 1.0.0");
  });
});
