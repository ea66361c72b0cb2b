// What users stored with a release must open whole. The fixture is what commit 1ee0a7e left on disk after it locked and
// ran the fixture's scripts against a registry on loopback, less its plans. Never write it again with a later offhand.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "../support/process.ts";
import { expectOutput, sandbox } from "../support/sandbox.ts";
import released from "./released/0.1.0.json";

test("a cache, a package block and a lock block of the first release run offline, unchanged", async () => {
  const box = await sandbox();
  writeFiles(box.root, released.files);
  for (const [link, target] of Object.entries(released.links)) {
    mkdirSync(dirname(join(box.root, link)), { recursive: true });
    symlinkSync(target, join(box.root, link));
  }
  Object.assign(box.env, { npm_config_registry: released.registry, OFFHAND_OFFLINE: "1" });
  // A run adds a folder for the commands of its package block.
  const views = () => readdirSync(join(box.cache, ".views-v1")).filter((name) => !name.startsWith("offhand-hoisted-"));
  const before = views();

  for (const on of ["node24", "bun"])
    await box.expectTwice(
      () => box.offhand("--frozen-lockfile locked.cjs", { on }),
      "a@1.0.0 @s/tool@1.0.0 Core@1.0.0",
    );
  // A range, a tag's note, a platform's note and a patched view.
  await box.expectTwice(() => box.offhand("app/s.cjs"), "mended @s/tool@1.0.0");
  await expectOutput(box.offhand("lock --check locked.cjs"), "locked.cjs is locked and up to date");
  await expectOutput(box.offhand("cache verify"), "checked 4 packages: all sound");

  expect(views()).toEqual(before);
  for (const [file, text] of Object.entries(released.files))
    expect(readFileSync(join(box.root, file), "utf8")).toBe(text);
  const ofA = before.find((name) => name.startsWith("a@"));
  expect(existsSync(join(box.cache, ".views-v1", ofA, "node_modules/.bin/tool"))).toBe(true);
});
