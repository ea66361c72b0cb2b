import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { toolPath } from "../../scripts/tools.mjs";
import { realSandbox } from "../support/real.ts";
import { expectOutput } from "../support/sandbox.ts";

/** docs/sharing.md says the same. */
const WITH_FOLDER = ["esbuild.mjs", "express-pug.mjs", "knex.mjs", "pino.mjs", "sharp.mjs", "typescript.cjs"];

const scripts = ["test/real", "bench/workloads"].flatMap((folder) =>
  readdirSync(join(CHECKOUT, folder)).map((name) => [name, folder]),
);

test.each(scripts)("the bundle of %s prints its line on plain Node and Bun", async (name, folder) => {
  const text = readFileSync(join(CHECKOUT, folder, name), "utf8");
  const box = await realSandbox();
  box.write({ [name]: text });
  const { code, stdout, stderr } = await box.offhand(`bundle ${name} --out out/b.mjs --minify`);
  expect(code, stderr).toBe(0);
  const sent = join(box.root, "sent #1");
  renameSync(box.path("out"), sent);
  rmSync(box.cache, { recursive: true });
  for (const [on, ...flags] of [["node20.17"], ["node26"], ["bun", "--no-install"]])
    await expectOutput(box.spawn(toolPath(on), [...flags, join(sent, "b.mjs")]), /prints: (.*)/.exec(text)[1]);
  expect(existsSync(join(sent, "b.mjs.files")), stdout).toBe(WITH_FOLDER.includes(name));
});

test("the bundle of a zx script has zx's globals and options", async () => {
  const box = await realSandbox();
  box.write({
    "s.mjs": "#!/usr/bin/env -S npx zx@8.8.5 --quiet\necho(await $`echo hi`, $.quiet, fs.existsSync(__filename));",
  });
  const { code, stderr } = await box.offhand("bundle s.mjs --out b.mjs");
  expect(code, stderr).toBe(0);
  rmSync(box.cache, { recursive: true });
  await expectOutput(box.spawn(box.path("b.mjs"), []), "hi true true");
});
