import { chmodSync, chownSync, copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { succeed } from "../support/process.ts";
import { expectOutput, printing, product, sandbox } from "../support/sandbox.ts";

const [FIRST, SECOND, GROUP] = [65534, 65533, 65534];

async function sharedCache(owner, mode) {
  const box = await sandbox();
  const node = join(box.root, "node");
  copyFileSync(toolPath("node24"), node);
  box.publish("@s/a@1.0.0", { scripts: { install: "mkdir out && touch out/built" } }).publish("@s/a@2.0.0");
  box.write({ "one.mjs": printing("@s/a@1"), "two.mjs": printing("@s/a@2") });
  mkdirSync(box.cache);
  chownSync(box.cache, owner, GROUP);
  chmodSync(box.cache, mode);
  for (const folder of [box.root, box.env.TMPDIR]) chmodSync(folder, 0o777);
  const as = (uid, args) =>
    box.spawn("sh", ["-c", 'umask 077; exec "$@"', "-", node, product.bin, ...args.split(" ")], {
      uid,
      gid: uid && GROUP,
    });
  return { ...box, as };
}

describe.runIf(process.getuid() === 0)("with a strict umask", () => {
  test.each([
    ["root does not spoil a user's cache", 0, FIRST, FIRST, 0o755],
    ["one user does not spoil a group's cache", FIRST, SECOND, 0, 0o2775],
  ])("%s", async (_name, earlier, later, owner, mode) => {
    const box = await sharedCache(owner, mode);
    await expectOutput(box.as(earlier, "--trust @s/a one.mjs"), "@s/a@1.0.0");
    await expectOutput(box.as(later, "--trust @s/a --offline one.mjs"), "@s/a@1.0.0");
    expect((await expectOutput(box.as(later, "two.mjs"), "@s/a@2.0.0")).stderr).not.toMatch("read-only");
    await expectOutput(box.as(later, "cache verify"), "checked 2 packages: all sound");
    await box.as(later, "cache prune --older-than 0s");
    expect(await succeed("find", [box.cache, "-name", "index.js"])).toBe("");
    for (const uid of [earlier, later, earlier]) await expectOutput(box.as(uid, "-e console.log(1)"), "1");
  });
});
