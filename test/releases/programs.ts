// Programs that ran on a release, and what they printed there. An entry is never changed or removed.
// `on` lists the releases that ran it, where not all did. `args` is `main.ts` unless it says otherwise.
import { printing } from "../support/sandbox.ts";

const FIRST = ["1ee0a7e"];
const SECOND = ["d93185d", "c72d096"];

const babelled = (main) =>
  `Object.defineProperty(exports, "__esModule", { value: true }); exports.default = ${main}; exports.unit = "cm";`;

export function publishAll({ publish }) {
  publish("a@1.0.0").publish("a@2.0.0");
  publish("measure@1.0.0", { files: { "index.js": babelled('() => "measured"') } });
  publish("sizes@1.0.0", { files: { "index.js": babelled("{ small: 1 }") } });
  publish("callable@1.0.0", { files: { "index.js": 'module.exports = () => "called"' } });
  publish("modern@1.0.0", { type: "module", files: { "index.js": "export const n = 1; export default 2" } });
  publish("for-require@1.0.0", { exports: { require: "./index.js" } });
  publish("tool@1.0.0", {
    bin: "cli.js",
    files: { "cli.js": '#!/usr/bin/env node\r\nconsole.log("tool", process.argv[2])\r\n' },
  });
}

const BLOCK = '// /// package\n// { "dependencies": { "a": "1" } }\n// ///\n';
const PROJECT = { "package.json": { dependencies: { tool: "1", a: "1" }, scripts: { go: "tool went" } } };

export const PROGRAMS = {
  "versions from the import": { files: { "main.ts": printing("a@^1", "npm:a") }, prints: "a@1.0.0 a@2.0.0" },
  "a package block": { files: { "main.ts": BLOCK + printing("a") }, prints: "a@1.0.0" },
  "a lock block": {
    files: { "main.ts": printing("a@1") },
    first: "lock main.ts",
    args: "--frozen-lockfile main.ts",
    prints: "a@1.0.0",
  },
  "package.json": { files: { ...PROJECT, "main.ts": printing("a") }, prints: "a@1.0.0" },
  "an error's code": {
    files: { "main.ts": 'await import("a@1/" + "missing").catch((error) => console.log(error.code)); export {}' },
    prints: "ERR_MODULE_NOT_FOUND",
  },
  "a worker and a fork": {
    files: {
      "main.ts":
        'import { fork } from "child_process"; import { Worker } from "worker_threads"; new Worker("./part.ts").on("exit", () => fork("./part.ts"))',
      "part.ts": printing("a@1"),
    },
    prints: "a@1.0.0\na@1.0.0",
  },
  "a task": { on: SECOND, files: PROJECT, args: "task go", prints: "tool went" },
  "a package's command": { on: SECOND, files: {}, args: "x tool@1 ran", prints: "tool ran" },
  "one of Node's flags": {
    on: SECOND,
    files: { "main.ts": "console.log(typeof gc)" },
    args: "--expose-gc main.ts",
    prints: "function",
  },

  "an assignment to an undeclared name": {
    on: FIRST,
    files: { "main.ts": 'import { EOL } from "os"; require("fs"); for (index in [EOL]) console.log(index)' },
    prints: "0",
  },
  "imports of nothing but types": {
    on: FIRST,
    files: { "main.ts": 'import type { URL } from "url"; require("fs"); console.log(this === eval("exports"))' },
    prints: "true",
  },
  "a module that is passed around": {
    on: FIRST,
    files: {
      "lib.ts": 'import { sep } from "path"; const give = (to: any) => (to.exports = sep); give(module)',
      "main.ts": 'console.log(require("./lib"))',
    },
    prints: "/",
  },
  "exports through a top-level this": {
    on: FIRST,
    files: {
      "lib.ts": 'import { sep } from "path"; require("fs"); (this as any).sep = sep',
      "main.ts": 'console.log(require("./lib").sep)',
    },
    prints: "/",
  },
  "module.parent": {
    on: FIRST,
    files: {
      "lib.ts": "export const by = module.parent!.filename",
      "main.ts": 'console.log(require("./lib").by === __filename)',
    },
    prints: "true",
  },
  "an import of a package that exports only for require": {
    on: FIRST,
    files: { "main.ts": 'import { id } from "for-require"; console.log(id, typeof __filename)' },
    prints: "for-require@1.0.0 string",
  },
  "a namespace that a cycle reads early": {
    on: FIRST,
    files: {
      "main.ts": 'import "./unit"',
      "unit.ts": 'import * as measure from "measure"; import "./early"; export function unit() { return measure.unit }',
      "early.ts": 'import { unit } from "./unit"; console.log(unit())',
    },
    prints: "cm",
  },
  "the .default of a default that is exported again": {
    on: FIRST,
    files: {
      "index.ts": 'export { default as measure } from "measure"; export { default as sizes } from "sizes"',
      "main.ts":
        'import { measure, sizes } from "./index"; console.log(measure.default(), measure.unit, sizes.default.small)',
    },
    prints: "measured cm 1",
  },
  "the .default of a default under a computed key": {
    on: FIRST,
    files: {
      "main.ts":
        'import measure from "measure"; const key = ["def", "ault"].join(""); console.log(measure[key](), measure["default"]())',
    },
    prints: "measured measured",
  },
  "the .default of a default that another file loads": {
    on: FIRST,
    files: {
      "load.ts": 'export default () => import("measure")',
      "main.ts": 'import load from "./load"; console.log((await load()).default.default())',
    },
    prints: "measured",
  },
  "the default of an __esModule package": {
    on: SECOND,
    files: {
      "main.ts":
        'import measure from "measure"; import sizes from "sizes"; console.log(measure(), Object.keys(sizes).join())',
    },
    prints: "measured small",
  },
  "require and a top-level await in one file": {
    on: SECOND,
    files: { "main.ts": 'console.log(await require("callable")(), require.main === module)' },
    prints: "called true",
  },
  "a variable with the name of one of CommonJS's": {
    files: {
      "main.ts":
        'import type { URL } from "url"; const { module, exports } = { module: 1, exports: 2 }; console.log(`${module + exports}`)',
    },
    prints: "3",
  },
  "an assignment to another file's global, beside a live export": {
    files: {
      "db.ts": 'export let state = "closed"; export function open() { opened = 1; state = "open" }',
      "main.ts": 'import { open, state } from "./db"; globalThis.opened = 0; open(); console.log(state + opened)',
    },
    prints: "open1",
  },
  "a module that is passed on, in a file that imports a top-level await": {
    on: SECOND,
    files: {
      "slow.ts": 'export default await "awaited"',
      "index.ts": 'export { default } from "./slow"',
      "main.ts":
        'import word from "./index"; const isMain = (one: unknown) => require.main === one; console.log(word, isMain(module))',
    },
    prints: "awaited true",
  },
  "a namespace import and a computed import of one ES module": {
    files: {
      "main.ts":
        'import * as all from "modern"; export function n() { return all.n } console.log(Object.keys(await import("modern ".trim())).join())',
    },
    prints: "default,n",
  },
  "a shebang with flags that Node lacks": {
    on: FIRST,
    files: { "main.ts": '#!/usr/bin/env -S node --no-such-flag --no-warnings\nconsole.log("ran")' },
    prints: "ran",
  },
  "a decorated class expression and a merged namespace": {
    on: FIRST,
    files: {
      "main.ts": `const make = () => { return @((_: any, { kind }: any) => console.log(kind)) class {} }; make();
        /* a */ namespace N { export const a = "a" } /* b */ namespace N { console.log(a) }`,
    },
    prints: "class\na",
  },
};
