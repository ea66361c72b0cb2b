import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { expectSame, index } from "../support/bundles.ts";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

test("one file has the lock's versions side by side, the shebang and the licences, and nothing is run", async () => {
  const box = await sandbox();
  const plain = (id) =>
    index(`exports.id = "${id}";`, { license: "MIT", files: { LICENSE: `Copyright ${id} */\u2028boom()` } });
  box.publish("a@1.0.0", plain("a@1.0.0")).publish("a@2.0.0", plain("a@2.0.0"));
  box.publish(
    "old@1.0.0",
    index(
      `leaked = require("a").id; exports.id = leaked;
    try { require("absent"); } catch (error) { exports.id += " " + error.code; }
    if (require.main === module || !(function () { return this; })()) throw new Error("main");`,
      { dependencies: { a: "1" } },
    ),
  );
  const script = `${printing("a@^1", "a@2", "old")}await 0; class Kept {} console.log(Kept.name, import.meta.main);`;
  box.write({ "s.ts": `#!/usr/bin/env -S npx tsx --no-warnings\n${script}`, "loud.mjs": 'console.log("ran");' });
  await box.offhand("lock s.ts");
  box.publish("a@1.1.0");
  expect((await box.offhand("bundle loud.mjs --out loud.out.mjs")).stdout).toMatch(
    /^wrote loud.out.mjs \(.*, 0 packages\)$/,
  );
  for (const out of ["one.mjs", "two.mjs"])
    await box.offhand(`bundle s.ts --out ${out}`, { env: { OFFHAND_CACHE_DIR: join(box.root, out) } });
  const text = box.read("one.mjs");
  expect(box.read("two.mjs")).toBe(text);
  expect(text).toMatch(/^#!\/usr\/bin\/env -S node --no-warnings\n[\s\S]*a@1.0.0 \(MIT\)[\s\S]*Copyright a@2.0.0/);
  expect(text).not.toContain(box.root);
  const stdout = "a@1.0.0 a@2.0.0 a@1.0.0 MODULE_NOT_FOUND\nKept true";
  await expectOutput(box.spawn(box.path("one.mjs"), []), stdout);
  expect((await expectSame(box, "s.ts", stdout, { flags: ["--minify"] })).files).toEqual(["b.mjs"]);
});

test("TypeScript follows the module rules of a run", async () => {
  const box = await sandbox();
  box.publish("computed@1.0.0", index('for (const key of ["one"]) exports[key] = key;'));
  box.publish("babel@1.0.0", index('exports.__esModule = true; exports.default = () => "default";'));
  box.write({
    "tsconfig.json": {
      compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true, paths: { "@/*": ["./lib/*"] } },
    },
    "data.json": { port: 80 },
    "lib/index.ts": 'export { Shape, count, bump } from "./shape.js";',
    "lib/shape.ts": "export interface Shape {} export let count = 0; export const bump = () => count++;",
    "lib/old.ts": "module.exports = { isMain: require.main === module };",
    "lib/strict.mts": 'import babel from "babel"; export default typeof babel;',
    "lib/plain.js": 'import babel from "babel"; export default typeof babel;',
    "locales/en.ts": 'import { one } from "computed@1"; export default one;',
    "s.ts": `import { one } from "computed"; import * as all from "computed"; import babel from "babel"; import again from "babel@1";
      import { port } from "./data.json"; import { Shape, count, bump } from "@/index"; import strict from "./lib/strict.mts";
      import plain from "./lib/plain.js"; import { createRequire } from "node:module";
      const load = createRequire(import.meta.url);
      (Reflect as any).metadata = (key: string, types: any) => () => key === "design:paramtypes" && console.log(types[0].name) || undefined;
      class Service {} const marked = (_: unknown) => {};
      @marked class App { constructor(_: Service, __: Shape) {} }
      bump(); const language = "en";
      console.log(one, all.one, babel(), again.default(), port, count, strict, plain, load("computed").one);
      console.log(require("./lib/old").isMain, require.main === module, typeof __dirname, (await import(\`./locales/\${language}.js\`)).default);`,
  });
  await expectSame(box, "s.ts", "Service\none one default default 80 1 object object one\nfalse true string one");
});

test("names are kept, a function's text stands alone, and a caught import may be missing", async () => {
  const box = await sandbox();
  box.write({
    "😀.mjs": "export class Same {}",
    "a.json": { one: 1 },
    "s.mjs": `import { Same as Other } from "./😀.mjs"; import a from "./a.json" with { type: "json" };
      import { runInNewContext } from "node:vm"; class Same {}
      const sent = () => { const inner = () => 2; return inner(); };
      console.log(Same.name, Other.name, a.one, runInNewContext(\`(\${sent})()\`), await import("typo").catch(() => "none"));`,
  });
  await expectSame(box, "s.mjs", "Same Same 1 2 none", { flags: ["--minify"] });
});

test("a package that computes a name stays inside, and finds what the script lists", async () => {
  const box = await sandbox();
  box
    .publish("host@1.0.0", index("exports.load = (name) => require(name);"))
    .publish("engine@1.0.0", index('exports.id = "engine";'));
  box
    .publish("driver@1.0.0", index('exports.id = "driver";'))
    .publish("client@1.0.0", index('exports.id = require("driver").id;'));
  box.write({
    "package.json": { dependencies: { host: "1", engine: "1", client: "1", driver: "1" } },
    "s.cjs": 'if (require.main === module) console.log(require("host").load("engine").id, require("client").id);',
  });
  expect((await expectSame(box, "s.cjs", "engine driver")).files).toEqual(["b.mjs"]);
});

test("what cannot be in one file goes beside it, keeps its turn, and shares its dependencies", async () => {
  const box = await sandbox();
  box.publish("state@1.0.0", index("exports.seen = [];")).publish("small@1.0.0", index('exports.id = "small";'));
  for (const version of ["1.0.0", "2.0.0"]) {
    const text = `import { readFileSync } from "node:fs"; import state from "state"; state.seen.push(process.env.SET);
      export let live = 0; export const bump = () => live++; export default readFileSync(new URL("./own.txt", import.meta.url), "utf8");`;
    box.publish(
      `reader@${version}`,
      index(text, { type: "module", dependencies: { state: "1" }, files: { "own.txt": version } }),
    );
  }
  box.write({
    "data/word.txt": "word",
    "data/.env": "secret",
    "src/env.mjs": 'process.env.SET = "set";',
    "src/worker.ts":
      'import { id } from "small"; import { parentPort } from "node:worker_threads"; parentPort!.postMessage(id);',
    "src/s.mjs": `import "./env.mjs"; import one, { live, bump } from "reader@1"; import two from "reader@2"; import state from "state";
      import { readFileSync } from "node:fs"; import { dirname, join } from "node:path"; import { fileURLToPath } from "node:url";
      import { Worker } from "node:worker_threads"; import { once } from "node:events";
      const here = dirname(fileURLToPath(import.meta.url)); bump();
      const [message] = await once(new Worker(new URL("./worker.ts", import.meta.url)), "message");
      console.log(one, two, live, state.seen.join(), readFileSync(join(here, "..", "data", process.argv[2] ?? "word.txt"), "utf8"), message);
      console.log(process.argv[1] === fileURLToPath(import.meta.url));`,
  });
  await box.offhand("bundle src/s.mjs --out out/b.mjs");
  const { stdout, stderr, sent } = await expectSame(box, "src/s.mjs", "1.0.0 2.0.0 1 set,set word small\ntrue");
  for (const part of [
    "send both",
    "reader@1.0.0, which uses the location",
    "worker.ts, which is started",
    "data, which the script reads",
  ])
    expect(stdout).toContain(part);
  expect(stderr).toContain(".env is a hidden file");
  for (const path of ["data/.env", "node_modules/small"])
    expect(existsSync(join(sent, "b.mjs.files", path))).toBe(false);
});

test("a bundle loads the JSON that it has written, and the next one does not replace it", async () => {
  const box = await sandbox();
  box.write({
    "db.json": [],
    "s.cjs": `const db = require("./db.json"); db.push(process.argv[2]);
      require("fs").writeFileSync(__dirname + "/db.json", JSON.stringify(db)); console.log(db.join());`,
  });
  for (const _time of [1, 2]) expect((await box.offhand("bundle s.cjs --out out/b.mjs")).code).toBe(0);
  await expectOutput(box.spawn(toolPath("node24"), ["out/b.mjs", "a"]), "a");
  await expectFailure(box.offhand("bundle s.cjs --out out/b.mjs"), "db.json in it was written after the last bundle");
  await expectOutput(box.spawn(toolPath("node24"), ["out/b.mjs", "b"]), "a,b");
});

test.each([
  ['process.argv[1].endsWith("s.mjs") && go();', "test its own name"],
  ["fs.readFileSync(import.meta.filename);", "reads its own text"],
  [
    'go(join(import.meta.dirname, ".env"), join(import.meta.dirname, process.argv[2]));',
    "for a path that only a run can tell",
  ],
])("%s gets a warning, and one file", async (code, warning) => {
  const box = await sandbox();
  box.write({ "s.mjs": code, ".env": "" });
  expect((await box.offhand("bundle s.mjs --out out/b.mjs")).stderr).toContain(warning);
  expect(readdirSync(box.path("out"))).toEqual(["b.mjs"]);
});

test("a project's node_modules is bundled as it is installed", async () => {
  const box = await sandbox();
  box.write({
    "node_modules/a/package.json": { name: "a", version: "1.0.0", dependencies: { b: "1" } },
    "node_modules/a/index.js": 'exports.id = require("b") + require("node:path").basename(__dirname);',
    "node_modules/b/index.js": 'module.exports = "b";',
    "node_modules/c/index.js": 'exports.id = "c";',
    "s.mjs": printing("a", "c"),
  });
  await expectSame(box, "s.mjs", "ba c");
});

test("a script for Bun gives a bundle for Bun", async () => {
  const box = await sandbox();
  box.write({
    "a.toml": "port = 80",
    "s.ts": 'import "bun:sqlite"; import a from "./a.toml"; console.log(a.port, import.meta.file);',
  });
  expect((await box.offhand("bundle s.ts --out b.mjs")).stdout).toContain("It needs Bun");
  expect(box.read("b.mjs")).toMatch(/^#!\/usr\/bin\/env bun\n/);
  await expectOutput(box.spawn(toolPath("bun"), ["--no-install", "b.mjs"]), "80 b.mjs");
});

test("a trusted package goes in once it is built, and bundling does not build it", async () => {
  const box = await sandbox();
  box.publish(
    "built@1.0.0",
    index('exports.id = require("./made.js");', { scripts: { install: "echo 'module.exports = 7' > made.js" } }),
  );
  box.write({ "s.mjs": `// /// package\n// { "trustedDependencies": ["built"] }\n// ///\n${printing("built")}` });
  await expectFailure(box.offhand("bundle s.mjs --out b.mjs"), "built@1.0.0 has not been built", "offhand fetch");
  await box.offhand("fetch s.mjs");
  await expectSame(box, "s.mjs", "7", { runtimes: ["node24"] });
});

test("what would be broken is refused by name, and nothing is written", async () => {
  const box = await sandbox();
  box.publish("lacking@1.0.0", index('import "absent";', { type: "module" }));
  box.publish("addon@1.0.0", { scripts: { install: "node-gyp rebuild" }, files: { "binding.gyp": "{}" } });
  box.write({ "w.mjs": "export const some = 1;", "b.mjs.files/mine": "", "a.css": "" });
  const refusals = [
    ['import "lacking";', 'Cannot import "absent"'],
    ['import "addon";', "the addon of addon@1.0.0 is not built"],
    ['import "offhand/api";', "imports offhand itself"],
    ['import "./a.css";', "a.css: a file of this kind"],
    ['import { none } from "./w.mjs"; none();', "none"],
    ['import("./none/" + process.argv[2]);', "matches no file"],
    ['new Worker(new URL("./w.mjs", import.meta.url));', "is in the way"],
    ['import "./w.mjs";', "which it is made of", "w.mjs"],
    ['import { register } from "node:module"; register("./w.mjs"); import("alias");', "the script's own resolver"],
    ['await import("typo");', "there is no package typo"],
    ["", "End the name in .mjs", "b.cjs"],
  ];
  for (const [text, part, out = "b.mjs"] of refusals) {
    box.write({ "s.mjs": text });
    await expectFailure(box.offhand(`bundle s.mjs --out ${out}`), part);
  }
  expect(readdirSync(box.dir).sort()).toEqual(["a.css", "b.mjs.files", "s.mjs", "w.mjs"]);
});
