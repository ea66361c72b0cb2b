import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { toolPath } from "../../scripts/tools.mjs";
import { expectSame } from "../support/bundles.ts";
import { unusedAddress } from "../support/network.ts";
import { realSandbox } from "../support/real.ts";
import { expectOutput } from "../support/sandbox.ts";

/** docs/reference/sharing.md says the same. */
const WITH_FOLDER = [
  "esbuild.mjs",
  "express-pug.mjs",
  "knex.mjs",
  "pino.mjs",
  "sharp.mjs",
  "sql.mjs",
  "typescript.cjs",
];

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

test("piscina's tasks are bundled, by default and by name, with their imports", async () => {
  const box = await realSandbox();
  box.write({
    "sum.ts": 'import { sum } from "lodash-es@4"; export default (numbers: number[]) => sum(numbers);',
    "named.cjs": "exports.twice = (number) => number * 2;",
    "s.mjs": `import { Piscina } from "piscina@5.4.0"; import { join } from "node:path";
      const sums = new Piscina({ filename: new URL("./sum.ts", import.meta.url).href });
      const named = new Piscina({ filename: join(import.meta.dirname, "named.cjs") });
      console.log(String(await named.run(await sums.run([1, 2]), { name: "twice" })));`,
  });
  await expectSame(box, "s.mjs", "6", { runtimes: ["node20.17", "node26"] });
});

test("Hono's default export is served on Bun, and names Bun on Node, as a script and as a bundle", async () => {
  const box = await realSandbox();
  box.write({
    "s.ts": `import { Hono } from "hono@4.13.28"; const app = new Hono(); app.get("/", (c) => c.text("Hono!"));
      const visit = async () => console.log(await (await fetch("http://127.0.0.1:" + process.env.PORT)).text());
      if (process.env.PORT) setTimeout(() => visit().then(() => process.exit()), 200);
      export default app;`,
  });
  expect((await expectOutput(box.offhand("s.ts"), "")).stderr).toContain("--bun");
  await box.offhand("bundle s.ts --out b.mjs --minify");
  rmSync(box.cache, { recursive: true });
  expect((await expectOutput(box.spawn(toolPath("node26"), ["b.mjs"]), "")).stderr).toContain("run it with bun");
  const env = { PORT: new URL(await unusedAddress()).port };
  expect((await box.spawn(toolPath("bun"), ["--no-install", "b.mjs"], { env })).stdout).toMatch(/\nHono!$/);
});
