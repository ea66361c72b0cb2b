// An edit that changes no import keeps the plan. That shortcut must never change what runs.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { expectOutput, HOOK_KINDS, NODE_KINDS, sandbox } from "../support/sandbox.ts";

const PROBE =
  'process.on("exit", () => Object.keys(require.cache).some((file) => file.endsWith("planner.cjs")) && console.log("planned"));';

describe.each(HOOK_KINDS)("on %s", (on) => {
  test("only an edit to an import or a block loads the planner", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("a@2.0.0").publish("a@3.0.0");
    const block = (range) => `// /// package\n// { "dependencies": { "a": "${range}" } }\n// ///\n`;
    const edit = async (files, expected) => {
      box.write(files);
      await expectOutput(box.preload(on, "s.ts"), expected);
    };
    const main = (word) => `import { id } from "./lib"; ${PROBE} console.log(id, "${word}" as string);`;
    await edit(
      { "s.ts": main("one"), "lib.ts": 'import a from "a@1"; export const { id } = a;' },
      "a@1.0.0 one\nplanned",
    );
    await edit({ "s.ts": main("two") }, "a@1.0.0 two");
    await edit({ "lib.ts": 'import a from "a@1"; export const id = a.id + "!";' }, "a@1.0.0! two");
    await edit({ "lib.ts": 'export { id } from "a";' }, "a@3.0.0 two\nplanned");
    await edit({ "s.ts": block("1") + main("two") }, "a@1.0.0 two\nplanned");
    await edit({ "s.ts": block("2") + main("two") }, "a@2.0.0 two\nplanned");
    await edit({ "s.ts": block("2") + main("six") }, "a@2.0.0 six");
  });
});

test.each(NODE_KINDS)("on %s, an edit behind a computed import runs, and keeps the compiler's code", async (on) => {
  const box = await sandbox();
  box.write({ "s.mjs": 'console.log((await import("./" + "late.ts")).default);' });
  for (const word of ["one", "two", "six", "one"]) {
    box.write({ "late.ts": `export default "${word}" as string;` });
    await expectOutput(box.preload(on, "s.mjs"), word);
  }
  expect(readdirSync(join(box.cache, ".compiled-v1"))).toHaveLength(1);
  expect(readdirSync(join(box.cache, ".code-v1")).filter((name) => name.startsWith("compiler"))).toHaveLength(1);
});

test.each(NODE_KINDS)("on %s, another hook sees every import and source after an edit", async (on) => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({
    "register.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
    "hooks.mjs": `export const resolve = (name, context, next) => next(name.replace("real", "fake"), context);
      export async function load(url, context, next) {
        const loaded = await next(url, context);
        return url.endsWith(".ts") ? { ...loaded, source: String(loaded.source).replace("before", "after") } : loaded; }`,
    "real.ts": 'export default "real" as string;',
    "fake.ts": 'export default "fake" as string;',
    "s.ts": 'import word from "./real.ts"; console.log(word, (await import("./" + "late.ts")).default);',
  });
  for (const [edit, isHooked] of [true, true, false, true].entries()) {
    box.write({ "late.ts": `import { id } from "a"; export default id + " before ${edit}";` });
    const { stdout, stderr } = await box.preload(on, isHooked ? "--import ./register.mjs s.ts" : "s.ts");
    expect(stdout, stderr).toBe(isHooked ? `fake a@1.0.0 after ${edit}` : `real a@1.0.0 before ${edit}`);
  }
});
