import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

test("a script keeps its versions through other scripts' installs, its own edits and a pruned entry", async () => {
  const box = await sandbox();
  box
    .publish("a@1.0.0")
    .publish("dep@1.0.0")
    .publish("top@1.0.0", { dependencies: { dep: "^1" } });
  const mine = (range) => `${printing(`a@${range}`)} import top from "top"; console.log(top.id, top.load("dep").id);`;
  const run = (range, version) => {
    box.write({ "s.mjs": mine(range) });
    return expectOutput(box.offhand("s.mjs"), `a@${version}\ntop@1.0.0 dep@1.0.0`);
  };
  await run("^1", "1.0.0");
  box.publish("a@1.1.0").publish("dep@1.1.0").publish("top@2.0.0");
  box.write({ "other.mjs": printing("a", "dep", "top") });
  await expectOutput(box.offhand("--prefer-latest other.mjs"), "a@1.1.0 dep@1.1.0 top@2.0.0");
  box.registry.drain();
  expect((await expectOutput(box.offhand("s.mjs"), "a@1.0.0\ntop@1.0.0 dep@1.0.0")).stderr).toBe("");
  await run(">=1", "1.0.0");
  expect((await box.offhand("tree s.mjs")).stdout).toContain("dep@1.0.0");
  expect(box.registry.drain()).toEqual([]);
  rmSync(join(box.cache, "a@1.0.0"), { recursive: true });
  await run("^1", "1.0.0");
  await run("~1.1", "1.1.0");
  await run("^1", "1.1.0");
});

test("a cached version counts only if it is complete and suits this Node", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@1.1.0", { tag: "next", dependencies: { gone: "1" } });
  box.publish("b@1.0.0").publish("b@1.1.0", { engines: { node: ">=22" } });
  box.write({ "broken.mjs": printing("a@1.1.0"), "s.mjs": printing("a@^1", "b@^1") });
  await expectFailure(box.offhand("broken.mjs"), "gone");
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0 b@1.1.0");
  await expectOutput(box.offhand("s.mjs", { on: "node20" }), "a@1.0.0 b@1.0.0");
  box.write({ "new.mjs": printing("a@1") });
  await expectOutput(box.offhand("--offline new.mjs"), "a@1.0.0");
});

test("a tag expires though the clock was once ahead", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({ "s.mjs": printing("a") });
  await expectOutput(box.offhand("s.mjs", { env: box.later(9000) }), "a@1.0.0");
  box.publish("a@2.0.0");
  await expectOutput(box.offhand("s.mjs", { env: box.later(30) }), "a@2.0.0");
});
