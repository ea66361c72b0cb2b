import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../scripts/pack.mjs";
import { toolPath } from "../scripts/tools.mjs";
import { realSandbox } from "./support/real.ts";
import { product } from "./support/sandbox.ts";

const EXAMPLES = {
  "hello.ts": ["offhand check hello.ts >/dev/null && ./hello.ts gist", "Hello, gist!"],
  "gist.ts": [
    "offhand lock --check gist.ts && offhand --frozen-lockfile gist.ts",
    "gist.ts is locked and up to date\nlocalhost:8080",
  ],
  "page.tsx": ["offhand page.tsx", '<label for=":R0:">Name <input id=":R0:"/></label>'],
  "ffi.ts": ["offhand ffi.ts", "42"],
  "count.ts": [
    "echo '{ a: 1, b: 2 }' > a.yaml && offhand --sandbox --allow-fs-read=a.yaml count.ts a.yaml",
    "2 keys: a, b",
  ],
  letter: [
    "cd letter && offhand bundle letter.ts --out ../letter.mjs >/dev/null && node ../letter.mjs Ada",
    "Dear Ada, this needed no install.",
  ],
  project: ["cd project && offhand main.js && offhand --silent task settings", 'installed: false\n{"port":80}'],
  "node-preload": ['cd node-preload && node --import "$(offhand loader)" main.mjs', "[[1,2],[3,4]]"],
  "bun-preload": ["cd bun-preload && bun main.ts", "running on Bun"],
};

test("every example is run here", () => {
  expect(readdirSync(join(CHECKOUT, "examples")).sort()).toEqual(Object.keys(EXAMPLES).sort());
});

test.each(Object.entries(EXAMPLES))("%s", async (_name, [command, output]) => {
  const box = await realSandbox();
  cpSync(join(CHECKOUT, "examples"), box.dir, { recursive: true });
  symlinkSync(toolPath("bun"), join(box.bin, "bun"));
  mkdirSync(box.path("bun-preload/node_modules"));
  symlinkSync(product.root, box.path("bun-preload/node_modules/offhand"));
  await box.expectTwice(() => box.spawn("sh", ["-c", command]), output);
});
