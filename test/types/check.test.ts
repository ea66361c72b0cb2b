import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { IS_FULL } from "../support/matrix.ts";
import { realSandbox } from "../support/real.ts";
import { SAVED_AS } from "../support/sandbox.ts";

const placesIn = ({ stdout }) => stdout.match(/^\S+?\(\d+/gm) ?? [];

test("a script is checked against its packages' types, and nothing is run or written", async () => {
  const box = await realSandbox();
  box.write({
    "good.ts": `// /// package
      // { "dependencies": { "typescript": "npm:zod@3.25.76" } }
      // ///
      import { z } from "zod@^3.20.0"; import { writeFileSync } from "node:fs"; import { one } from "./lib.ts";
      writeFileSync("ran", await z.string().parseAsync(one));`,
    "lib.ts": "export const one = 1;",
    "bad.ts":
      'import { z } from "zod@^3.20.0"; import { chunk } from "lodash-es@4.17.21";\nz.string().min("3");\nchunk([1], "1");',
    "plain.mjs": 'import { z } from "zod@^3.20.0"; const twice = (n) => n * 2;\nz.strin(twice);',
  });
  expect(await box.offhand("check good.ts")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^good.ts: no type errors \(TypeScript \d/),
  });
  const result = await box.offhand("check bad.ts good.ts plain.mjs");
  expect([result.code, ...placesIn(result)]).toEqual([1, "bad.ts(2", "bad.ts(3", "plain.mjs(2"]);
  expect(readdirSync(box.dir).sort()).toEqual(["bad.ts", "good.ts", "lib.ts", "plain.mjs"]);
});

test.each(IS_FULL ? ["latest", "5.9.3"] : ["latest"])(
  "TypeScript %s follows the nearest tsconfig.json",
  async (typescript) => {
    const box = await realSandbox();
    const compilerOptions = {
      strict: false,
      noUnusedLocals: true,
      outDir: "out",
      incremental: true,
      types: ["node", "lodash-es"],
    };
    box.write({
      "package.json": { devDependencies: { typescript, "@types/lodash-es": "4" } },
      "base.json": { compilerOptions: { baseUrl: ".", paths: { "@/*": ["lib/*"] } } },
      "tsconfig.json": SAVED_AS["UTF-16"](`// Ours.\n${JSON.stringify({ extends: "./base.json", compilerOptions })}`),
      "lib/globals.d.ts": "declare const BUILD: string;",
      "lib/n.ts": "export const loose = (any) => any;",
      "lib/other.ts": 'const wrong: number = "not imported";',
      "scripts/s.ts": 'import { loose } from "@/n"; console.log(loose(BUILD), process.pid);\nconst unused = 1;',
    });
    const result = await box.offhand("check scripts/s.ts");
    expect(placesIn(result), result.stdout + result.stderr).toEqual(["scripts/s.ts(2"]);
    expect(readdirSync(box.dir).sort()).toEqual(["base.json", "lib", "package.json", "scripts", "tsconfig.json"]);
  },
);

test.runIf(IS_FULL)("an option that the latest TypeScript has dropped names the way to an older one", async () => {
  const box = await realSandbox();
  box.write({
    "tsconfig.json": { compilerOptions: { moduleResolution: "node", module: "commonjs" } },
    "s.ts": "export {};",
  });
  expect((await box.offhand("check s.ts")).stdout).toMatch(/project.tsconfig.json: error .*--with typescript@5/s);
  expect(await box.offhand("check --with typescript@5.9.3 s.ts")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("5.9.3"),
  });
  expect((await box.offhand("check --with typescript@0.0.0 s.ts")).code).toBe(1);
});
