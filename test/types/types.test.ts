import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { toolPath } from "../../scripts/tools.mjs";
import { IS_FULL } from "../support/matrix.ts";
import { realSandbox } from "../support/real.ts";
import { expectOutput, product, SAVED_AS, sandbox } from "../support/sandbox.ts";

const COMPILERS = { 5: toolPath("typescript5"), 7: join(CHECKOUT, "node_modules/typescript/bin/tsc") };

describe.each(IS_FULL ? Object.keys(COMPILERS) : ["7"])("TypeScript %s", (major) => {
  const check = (box) => box.spawn(toolPath("node24"), [COMPILERS[major], "--noEmit", "--pretty", "false"]);
  const errorsIn = async (box) => (await check(box)).stdout.match(/^\S+(?=: error)|^error.*/gm) ?? [];

  test("sees the real types of versioned imports, subpaths, @types and Node", async () => {
    const box = await realSandbox();
    const script = `import { z } from "zod@^3.20.0"; import { z as next } from "npm:zod@3.25.76/v4";
      import { chunk } from "lodash-es@4.17.21"; import { readFileSync } from "node:fs";
      const port: number = z.object({ port: z.number() }).parse({ port: 1 }).port;
      console.log(port, next.email().safeParse("").success, chunk([1], 1).length, typeof readFileSync, typeof process.pid);\n`;
    box.write({ "s.ts": script });
    await expectOutput(
      box.offhand("types s.ts"),
      "s.ts: types for 4 imports; wrote tsconfig.offhand.json and tsconfig.json",
    );
    await expectOutput(check(box), "");
    await expectOutput(box.offhand("s.ts"), "1 false 1 function number");
    box.write({ "s.ts": `${script}z.string().min("3");\nnext.nothing();\nchunk([1], "1");\nreadFileSync();` });
    expect((await errorsIn(box)).map((place) => /\((\d+)/.exec(place)[1])).toEqual(["5", "6", "7", "8"]);
    expect(existsSync(box.path("node_modules"))).toBe(false);
  });

  test.each([["UTF-8", (text) => text], ...Object.entries(SAVED_AS)])(
    "reads a tsconfig.json saved as %s, which keeps its comments and settings",
    async (form, save) => {
      const box = await sandbox();
      box.publish("a@1.0.0", { files: { "index.d.ts": "export const id: string; export type Id = string;" } });
      box.publish("only-types@1.0.0", { files: { "index.d.ts": "export type Count = number;" } });
      box.publish("@types/node@24.0.0", { files: { "index.d.ts": "declare const process: { pid: number };" } });
      const lines = [
        "// Ours.",
        '"compilerOptions": {',
        '"strict": true, // always',
        '"paths": { "@/*": ["./lib/*"] },',
        "},",
      ];
      box.write({
        "tsconfig.json": save(`{\n${lines.map((line) => `  ${line}\n`).join("")}}\n`),
        "lib/n.ts": "export const n = 1;",
        "one.ts":
          'import { id } from "a"; import { n } from "@/n";\nexport const wrong: number = id; console.log(id, n, process.pid > 0);',
        "two.ts": 'import type { Count } from "only-types@1";\nexport const wrong: Count = "1";',
      });
      expect((await box.offhand("types one.ts two.ts")).code).toBe(0);
      const written = box.read("tsconfig.json", form === "UTF-16" ? "utf16le" : "utf8");
      for (const part of ["// Ours.", '"strict": true, // always', '"@/*"', '"./lib/*"'])
        expect(written).toContain(part);
      expect(await errorsIn(box)).toEqual(["one.ts(2,14)", "two.ts(2,14)"]);
      expect((await box.offhand("types one.ts")).stdout).toContain("nothing to change");
      await expectOutput(box.offhand("one.ts"), "a@1.0.0 1 true");
    },
  );

  test("finds what a package's declarations import without declaring", async () => {
    const box = await sandbox();
    const typed = (text) => ({ files: { "index.d.ts": text } });
    box.publish("schema@1.0.0", typed("export type Id = string;")).publish("schema@2.0.0");
    box.publish("@types/loose@1.0.0", typed('export type { Deep } from "deep";')).publish("@types/loose@2.0.0");
    box.publish("@types/deep@1.0.0", typed("export type Deep = string;")).publish("loose@1.0.0");
    box.publish("dev@1.0.0", typed("export type Dev = string;")).publish("@types/node@24.0.0", typed(""));
    const inner = `/** import "in-comment" */ import { Id } from "schema"; import { Deep } from "loose"; import "nowhere";
      export const id: Id, deep: Deep, dev: import("dev").Dev;`;
    box.publish("a@1.0.0", {
      dependencies: { loose: "1" },
      devDependencies: { dev: "1" },
      files: { "index.d.ts": 'export * from "./inner.js";', "inner.d.ts": inner },
    });
    const uses = ["id", "deep", "dev"].map((name) => `a.${name}.toFixed();\n`).join("");
    box.write({ "s.ts": `import * as a from "a"; import "schema@1";\n${uses}` });
    const { stderr } = await box.offhand("types s.ts");
    expect(stderr.match(/declarations of.*/g)).toEqual([
      "declarations of a import nowhere, for which there are no types",
    ]);
    expect(await errorsIn(box)).toEqual(["s.ts(2,6)", "s.ts(3,8)", "s.ts(4,7)"]);
  });

  test("sees the globals of a zx shebang, and is told when another script changes a name's version", async () => {
    const box = await sandbox();
    const files = { "globals.js": "", "globals.d.ts": "declare global { var $: number; } export {};" };
    box.publish("zx@1.0.0", { files, exports: { "./globals": "./globals.js" } });
    for (const id of ["a@1.0.0", "a@2.0.0", "@types/node@24.0.0"]) box.publish(id, { files: { "index.d.ts": "" } });
    const listing = (major) => `// /// package\n// { "dependencies": { "a": "${major}" } }\n// ///\n`;
    box.write({ "z.ts": `#!/usr/bin/env zx\n$.toFixed();\n$.trim();\n${listing(1)}`, "other.ts": listing(2) });
    expect((await box.offhand("types z.ts")).stderr).not.toContain("another version");
    expect((await box.offhand("types other.ts")).stderr).toContain("a had the types of another version");
    expect(await errorsIn(box)).toEqual(["z.ts(3,3)"]);
  });

  test("checks offhand/api", async () => {
    const box = await sandbox();
    const paths = { "offhand/api": [join(product.root, "dist/types/api.d.cts")] };
    box.write({
      "tsconfig.json": {
        compilerOptions: {
          strict: true,
          module: "nodenext",
          paths,
          types: ["node"],
          typeRoots: [join(CHECKOUT, "node_modules/@types")],
        },
      },
      "s.mts":
        'import { register, resolve } from "offhand/api";\nregister({ install: "force" }); resolve("a").length;\nregister({ install: "always" });',
    });
    expect(await errorsIn(box)).toEqual(["s.mts(3,12)"]);
  });
});
