// Each script prints what tsx, tsc and Bun give for it.
import { describe, expect, test } from "vitest";
import { expectOutput, NODES, RUNTIMES, sandbox } from "../support/sandbox.ts";

function publishCommonJs({ publish }) {
  const computed =
    'const all = {}; for (const name of ["greet", "wave"]) all[name] = () => name; module.exports = all;';
  const babelled =
    'Object.defineProperty(exports, "__esModule", { value: true }); exports.default = () => "main"; exports.extra = "extra";';
  publish("computed@1.0.0", { files: { "index.js": `console.log("computed runs"); ${computed}` } });
  publish("babelled@1.0.0", { files: { "index.js": babelled } });
}

describe.each(RUNTIMES)("on %s", (on) => {
  test("a file is compiled as it is when it is loaded", async () => {
    const box = await sandbox();
    box.write({
      "g.ts": "export default : broken",
      "s.mjs": `import { writeFileSync } from "node:fs";
        writeFileSync("g.ts", "export default '" + process.argv[2] + "' as string");
        console.log((await import("./g.ts")).default);`,
    });
    for (const word of ["one", "two"]) await expectOutput(box.preload(on, ["s.mjs", word]), word);
  });
});

describe.each(NODES)("on %s", (on) => {
  test("CommonJS and JSON give their real keys, in the order of the imports", async () => {
    const box = await sandbox();
    publishCommonJs(box);
    box.write({
      "first.ts": 'console.log("first");',
      "data.json": { version: "v1" },
      "lib/package.json": { main: "src/m" },
      "lib/src/m.js": 'module.exports = "folder";',
      "s.ts": `import "./first";
        import { greet } from "computed";
        import * as all from "computed";
        import main, { extra } from "babelled";
        import { version } from "./data.json";
        import folder from "./lib";
        const late = await import("compu" + "ted");
        console.log(greet(), Object.keys(all).sort().join(), late.wave(), main(), extra, version, folder);
        console.log(import.meta.resolve("computed").endsWith("/computed/index.js"));`,
    });
    await box.expectTwice(
      // Node 20.17 calls JSON modules experimental.
      () => box.preload(on, "s.ts", { env: { NODE_NO_WARNINGS: "1" } }),
      "first\ncomputed runs\ngreet default,greet,wave wave main extra v1 folder\ntrue",
    );
  });

  test("require and __dirname leave a file an ES module", async () => {
    const box = await sandbox();
    box.publish("dual@1.0.0", {
      exports: { import: "./m.mjs", require: "./index.js" },
      files: { "m.mjs": "export class K {}", "index.js": "exports.K = class K {}" },
    });
    box.write({
      "star.ts": 'export const star = "star";',
      "early.ts": 'import { name } from "./stray"; export const early = name();',
      "stray.ts": `import { K } from "dual"; export * from "./star"; export * from "./early";
        export const k = new K(); export let live = "old"; export const set = () => { live = "new"; };
        export function name() { return require("node:path").basename(__filename); }
        export const isStrict = (function (this: unknown) { return this === undefined; })();
        if (require.main === module) console.log("wrongly main");`,
      "s.ts": `import { K } from "dual"; import { early, isStrict, k, live, set, star } from "./stray";
        await set();
        const again = require("./stray");
        console.log(star, early, live, again.live, String([isStrict, k instanceof K, import.meta.main]), __dirname === import.meta.dirname ? "here" : "");`,
    });
    await box.expectTwice(() => box.preload(on, "s.ts"), "star stray.ts new new true,true,true here");
  });

  test("Node's rule for a default import holds in a module project, in .mts, and where a script relies on it", async () => {
    const box = await sandbox();
    publishCommonJs(box);
    box.write({
      "module/package.json": { type: "module" },
      "module/a.ts": 'import all from "babelled"; export const a = typeof all;',
      "b.mts": 'import all from "babelled"; export const b = typeof all;',
      "c.ts": 'import all from "babelled"; export const c = (all as any).default();',
      "d.ts": 'export const d = (await import("babelled")).default.default();',
      "e.ts": 'import all from "babelled"; const { extra } = all; export const e = extra;',
      "s.ts": `import { a } from "./module/a"; import { b } from "./b.mjs"; import { c } from "./c"; import { d } from "./d";
        import { e } from "./e"; console.log(a, b, c, d, e);`,
    });
    await expectOutput(box.offhand("s.ts", { on }), "object object main main extra");
  });

  test("a project written for tsc's CommonJS output runs", async () => {
    const box = await sandbox();
    publishCommonJs(box);
    box.publish("callable@1.0.0", { files: { "index.js": 'module.exports = () => "called";' } });
    box.publish("modern@1.0.0", {
      type: "module",
      files: { "index.js": "export let count = 0; export const add = () => count++;" },
    });
    box.write({
      "tsconfig.json": { files: [], references: [{ path: "./tsconfig.app.json" }] },
      "tsconfig.app.json": {
        extends: "./.generated/tsconfig.json",
        include: ["src"],
        compilerOptions: {
          target: "es2020",
          experimentalDecorators: true,
          emitDecoratorMetadata: true,
          paths: { "app:*": ["./src/*"] },
        },
      },
      "src/shape.ts":
        "export interface Shape {} export enum Kind { A = 'a' } export class Engine { static none = new Engine(); }",
      "src/index.ts":
        'export { Shape, Kind, Engine } from "app:shape"; export { Options, count, add } from "modern"; export * from "computed";',
      "src/record.ts": `export const seen: string[] = []; export const mark = (...all: any[]) => {};
        (Reflect as any).metadata = (key: string, value: any) => () => { if (key === "design:paramtypes") seen.push(value.map((type: any) => type.name).join()); };`,
      "src/wheel.ts":
        'import { mark } from "./record"; import { Car } from "./car"; @mark export class Wheel { constructor(car: Car) {} }',
      "src/car.ts": `import { mark } from "./record"; import { Wheel } from "./wheel"; import { Engine, Kind, Shape } from "./index"; import { Request } from "babelled";
        @mark export class Car { unset?: string; constructor(e: Engine, w: Wheel, k: Kind, s: Shape, r: Request) {} }`,
      "src/old.ts": `import { sep } from "node:path"; const save = 1; function f() { function save() {} return save.name; }
        namespace N { export let n = 1; n++; } module.exports = { name: f() + sep + N.n };`,
      "src/s.ts": `import * as callable from "callable"; import { seen } from "./record"; import { Car } from "./car";
        import { add, count, Engine, wave } from "."; import { name } from "./old";
        add();
        if (require.main === module) console.log(seen.join(" "), count, wave(), callable(), Engine.name, name, "unset" in new Car());`,
    });
    const expected = "computed runs\nObject Engine,Wheel,String,Object,Object 1 wave called Engine save/2 false";
    for (const _run of ["cold", "warm"]) {
      const { stderr } = await expectOutput(box.offhand("src/s.ts", { on }), expected);
      expect(stderr).toContain("it extends ./.generated/tsconfig.json, which does not exist");
    }
  });

  test("an import that only decorator metadata needs is dropped if it gives nothing but types", async () => {
    const box = await sandbox();
    const decorated = (imports, parameters) => `import { mark } from "./mark"; ${imports}
      @mark class Service { constructor(${parameters}) {} }`;
    box.write({
      "tsconfig.json": { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
      "mark.ts": `export const mark = (target: any) => {};
        (Reflect as any).metadata = (key: string, types: any[]) => () => console.log(types.map((type) => type.name).join());`,
      "shape.ts": 'console.log("shape runs"); export interface Shape {}',
      "declared.d.ts": "export interface Declared {}",
      "engine.ts": "export class Engine {}",
      "s.ts": decorated(
        `import { Shape } from "./shape"; import { Declared } from "./declared.js"; import { Event } from "only-types";
          import { Engine } from "./engine";`,
        "s: Shape, d: Declared, v: Event, e: Engine",
      ),
      "typo.ts": decorated('import { Engine } from "./engin";', "e: Engine"),
    });
    await expectOutput(box.offhand("s.ts", { on }), "Object,Object,Object,Engine");
    expect(await box.offhand("typo.ts", { on })).toMatchObject({ code: 1, stderr: expect.stringContaining("engin") });
  });

  test("a cycle may be closed by require, and require.main is the entry in every file", async () => {
    const box = await sandbox();
    box.write({
      "equals/a.ts": 'import b = require("./b"); export const a = "a"; console.log(b.read());',
      "equals/b.ts": 'import a = require("./a"); export const read = () => a.a;',
      "late.ts": 'import { name } from "./s"; export const read = () => name;',
      "lib.ts": 'export const main = require("node:path").basename(require.main!.filename);',
      "s.ts": `import { main } from "./lib"; export const name = "entry";
        console.log(main, require("./late").read());`,
    });
    await box.expectTwice(() => box.offhand("equals/a.ts", { on }), "a");
    await box.expectTwice(() => box.offhand("s.ts", { on }), "s.ts entry");
  });

  test("an index file passes the keys of CommonJS on to a namespace and to import()", async () => {
    const box = await sandbox();
    publishCommonJs(box);
    box.write({
      "index.ts": 'export * from "computed"; export const own = "own";',
      "s.ts": `import * as all from "./index"; const late = await import("./index");
        console.log(all.greet(), all.own, late.wave(), late.own);`,
    });
    await expectOutput(box.offhand("s.ts", { on }), "computed runs\ngreet own wave own");
  });

  test("a @jsx pragma needs no tsconfig", async () => {
    const box = await sandbox();
    box.write({ "s.tsx": "/** @jsx h */\nconst h = (tag: string) => tag;\nconsole.log(<b />);" });
    await box.expectTwice(() => box.offhand("s.tsx", { on }), "b");
  });

  test("newer syntax, import.meta.main in JavaScript, and node:test's lines", async () => {
    const box = await sandbox();
    box.write({
      "new.ts": `const tag = (method: any, context: any) => console.log(context.kind); class A { @tag m() {} }
        { using done = { [Symbol.dispose]: () => console.log("disposed") }; }`,
      "s.mjs": 'import "./new.ts"; console.log(import.meta.main);',
      "t.ts":
        'import { test } from "node:test";\nenum E { A, B }\nconst text = `\n{\n${E.B}`;\n\ninterface I {\n  a: 1;\n}\ntest("t", () => {\n  throw new Error(encodeURI(text));\n});\n',
    });
    await expectOutput(box.offhand("s.mjs", { on }), "method\ndisposed\ntrue");
    const { stdout } = await box.preload(on, "--test-reporter=tap t.ts");
    for (const part of [/location: .*t\.ts:10:/, /t\.ts:11:9/, /%0A%7B%0A1/]) expect(stdout).toMatch(part);
  });
});

test("paths and extends may lead into a node_modules that is not there, and one that is needs no extensions", async () => {
  const box = await sandbox();
  box.publish("kit@1.0.0").publish("old@9.0.0");
  box.publish("base@1.0.0", {
    files: { "tsconfig.json": '{ "compilerOptions": { "jsx": "react", "jsxFactory": "String" } }' },
  });
  box.write({
    "package.json": { dependencies: { kit: "1", base: "1" } },
    "tsconfig.json": {
      extends: "./node_modules/base/tsconfig.json",
      compilerOptions: { paths: { old: ["./node_modules/kit"] } },
    },
    "s.tsx": 'import { id } from "old"; console.log(id, <b />);',
    "installed/node_modules/lib/fp.js": 'module.exports = "fp";',
    "installed/s.ts": 'import fp from "lib/fp"; console.log(fp);',
  });
  await box.expectTwice(() => box.offhand("s.tsx"), "kit@1.0.0 b");
  await expectOutput(box.offhand("installed/s.ts"), "fp");
});

describe.each(NODES)("import and require agree, on %s", (on) => {
  test("about a file, and about a default import", async () => {
    const box = await sandbox();
    const specifiers = ["./config", "./u/", "app/u", "kit"];
    const imports = specifiers.map((specifier, index) => `import v${index} from "${specifier}";`).join("");
    box.write({
      "tsconfig.json": { compilerOptions: { paths: { "app/*": ["./src/*"] } } },
      "package.json": { name: "app", exports: { "./*": "./dist/*.js" } },
      "node_modules/kit/index.js": "exports.__esModule = true;",
      ...{ "config.ts": 'export default "ts"', "config.json": '"json"' },
      ...{ "u.ts": 'export default "file"', "u/index.ts": 'export default "folder"' },
      ...{ "dist/u.js": 'module.exports = "built"', "src/u.ts": 'export default "source"' },
      "required.cts": `${imports} console.log(v0, v1, v2, typeof v3);`,
      "s.ts": `${imports} import "./required.cts"; console.log(v0, v1, v2, typeof v3);`,
    });
    await box.expectTwice(() => box.offhand("s.ts", { on }), "ts folder source object\nts folder source object");
  });
});
