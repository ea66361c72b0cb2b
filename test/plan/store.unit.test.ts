import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { takeStamp } from "../../src/base/stamps.ts";
import { Cache } from "../../src/cache/cache.ts";
import { VIEW_RECORD } from "../../src/cache/paths.ts";
import { compileSource } from "../../src/compile/compile.ts";
import { summarize } from "../../src/compile/summary.ts";
import { resolutionKey, withSubpath } from "../../src/plan/plan.ts";
import { forget, hasExpired, keyOfRun, recall, remember } from "../../src/plan/store.ts";
import { emptyPlan, runContextIn } from "../support/plans.ts";
import { temporaryFolder, writeFiles } from "../support/process.ts";

const HOUR = 3_600_000;
const compiler = { compile: compileSource, tools: { summarize }, keepCode() {} };

function remembered() {
  const folder = temporaryFolder();
  writeFiles(folder, {
    "s.ts": 'import "kit";',
    "package.json": {},
    [`view/${VIEW_RECORD}`]: "",
    "view/node_modules/kit/a": "",
  });
  const context = runContextIn(folder);
  const { script } = context;
  const settings = { options: {} };
  const stampOf = (file) => takeStamp(`file:${file}`, {});
  const summary = summarize(script, readFileSync(script), settings, true, compiler).hash;
  const watched = ["package.json", ".npmrc"].map((name) => join(folder, name));
  const plan = emptyPlan({
    stamps: Object.fromEntries(watched.map((file) => [`file:${file}`, stampOf(file)])),
    files: { [script]: { resolutions: {}, source: { stamp: stampOf(script), summary, settings: 0 } } },
    settings: [settings],
    packages: [{ name: "kit", view: join(folder, "view") }],
  });
  const cache = new Cache(context.cacheRoot);
  remember(cache, "key", { plan, graph: "graph" });
  return { folder, cache, holds: () => recall(cache, "key", context, compiler)?.graph === "graph" };
}

test.each([
  ["nothing changes", () => {}, true],
  ["the code changes", ({ folder }) => writeFiles(folder, { "s.ts": 'import "kit"; f(1 as number);' }), true],
  [
    "a comment names a package",
    ({ folder }) => writeFiles(folder, { "s.ts": 'import "kit"; // require("b"), Bun' }),
    true,
  ],
  ["an import is added", ({ folder }) => writeFiles(folder, { "s.ts": 'import "kit"; require("b");' }), false],
  ["the script comes to need Bun", ({ folder }) => writeFiles(folder, { "s.ts": 'import "kit"; Bun.gc();' }), false],
  ["a stamped file changes", ({ folder }) => writeFiles(folder, { "package.json": { name: "a" } }), false],
  ["a missing file appears", ({ folder }) => writeFiles(folder, { ".npmrc": "" }), false],
  ["a view is deleted", ({ folder }) => rmSync(join(folder, "view"), { recursive: true }), false],
  [
    "its record is damaged",
    ({ cache }) => writeFileSync(cache.recordPath("plans", "key"), "{}\n", { flag: "a" }),
    false,
  ],
  ["it is forgotten", ({ cache }) => forget(cache, "key"), false],
])("whether a plan holds after %s", (_what, change, holds) => {
  const run = remembered();
  change(run);
  expect([run.holds(), run.holds()]).toEqual([holds, holds]);
});

test("a plan expires on time, and at once where a clock that was ahead made it", () => {
  expect([undefined, HOUR, 0, 48 * HOUR].map((expires) => hasExpired(expires, 0))).toEqual([false, false, true, true]);
});

test.each([
  ["OFFHAND_INSTALL", true],
  ["npm_config_registry", true],
  ["NODE_PATH", true],
  ["OFFHAND_VERBOSE", false],
  ["TERM", false],
])("%s gives a run other plans: %s", (name, decides) => {
  expect(keyOfRun(runContextIn("/app", { [name]: "1" })) !== keyOfRun(runContextIn("/app"))).toBe(decides);
});

test("a resolution depends on the kind only for a #name, and a redirect's main only serves no subpath", () => {
  expect(["a", "#a"].map((name) => resolutionKey(name, "import") === resolutionKey(name, "require"))).toEqual([
    true,
    false,
  ]);
  const redirect = { from: "/a", request: ".", main: "./main.js" };
  expect(["", "/b"].map((subpath) => withSubpath(redirect, subpath).request)).toEqual(["./main.js", "./b"]);
});
