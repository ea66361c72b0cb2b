import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../scripts/pack.mjs";
import { realSandbox } from "./support/real.ts";
import { HOOK_KINDS } from "./support/sandbox.ts";

const scripts = ["test/real", "bench/workloads"].flatMap((folder) =>
  readdirSync(join(CHECKOUT, folder)).map((name) => [name, folder]),
);

test.each(scripts)("%s prints its line, cold and warm, on Node 20, Node 24 and Bun", async (name, folder) => {
  const text = readFileSync(join(CHECKOUT, folder, name), "utf8");
  const box = await realSandbox();
  box.write({ [name]: text });
  for (const on of HOOK_KINDS) {
    const env = { OFFHAND_CACHE_DIR: join(box.cache, on) };
    await box.expectTwice(() => box.preload(on, name, { env }), /prints: (.*)/.exec(text)[1]);
  }
  expect(readdirSync(box.dir)).toEqual([name]);
});
