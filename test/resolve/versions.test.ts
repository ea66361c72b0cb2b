import { mkdirSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { expectFailure, expectOutput, HOOK_KINDS, printing, product, sandbox } from "../support/sandbox.ts";

test("the nearest package.json that lists a name decides, and an edit counts on the next run", async () => {
  const box = await sandbox();
  for (const name of ["a", "b", "c", "d"])
    box.publish(`${name}@1.0.0`).publish(`${name}@2.0.0`).publish(`${name}@3.0.0`);
  box.write({
    "package.json": { dependencies: { a: "1" }, devDependencies: { b: "1" }, peerDependencies: { c: "1" } },
    "sub/package.json": { optionalDependencies: { a: "2" } },
    "sub/s.mjs": printing("a", "b", "c", "d", "b@2"),
  });
  await box.expectTwice(() => box.offhand("sub/s.mjs"), "a@2.0.0 b@1.0.0 c@1.0.0 d@3.0.0 b@2.0.0");
  box.write({ "sub/package.json": { optionalDependencies: { a: "3" } } });
  await expectOutput(box.offhand("sub/s.mjs"), "a@3.0.0 b@1.0.0 c@1.0.0 d@3.0.0 b@2.0.0");
});

test("a new script's range takes the highest cached version with no request, even one that another script cached", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@1.1.0").publish("a@1.2.0");
  box.write({
    "old.mjs": printing("a@1.0.0"),
    "newer.mjs": printing("a@1.1.0"),
    "bare.mjs": printing("a"),
  });
  for (const [script, version] of [
    ["old.mjs", "a@1.0.0"],
    ["newer.mjs", "a@1.1.0"],
  ]) {
    await box.offhand(script);
    box.registry.drain();
    box.write({ [`range-${script}`]: printing("a@^1") });
    await expectOutput(box.offhand(`range-${script}`), version);
    expect(box.registry.drain()).toEqual([]);
  }
  // What merely sits in the cache is not latest.
  await expectOutput(box.offhand("bare.mjs"), "a@1.2.0");
});

test("a tag is trusted for 24 hours", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({ "s.mjs": printing("a"), "other.mjs": printing("a@latest") });
  await box.offhand("s.mjs");
  box.publish("a@2.0.0");
  await expectOutput(box.offhand("s.mjs", { env: box.later(23) }), "a@1.0.0");
  await expectOutput(box.offhand("--prefer-offline s.mjs", { env: box.later(25) }), "a@1.0.0");
  await expectOutput(box.offhand("s.mjs", { env: box.later(25) }), "a@2.0.0");
});

test("--prefer-latest always asks, and what it hears counts for other runs", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("b@1.0.0");
  box.write({ "s.mjs": printing("a", "b@1") });
  await box.offhand("s.mjs");
  for (const version of ["1.1.0", "1.2.0"]) {
    box.publish(`a@${version}`).publish(`b@${version}`);
    await expectOutput(box.offhand("--prefer-latest s.mjs"), `a@${version} b@${version}`);
  }
  await expectOutput(box.offhand("s.mjs"), "a@1.2.0 b@1.2.0");
});

test("a version published a moment ago can be imported", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({ "s.mjs": printing("a"), "new.mjs": printing("a@^2") });
  await box.offhand("s.mjs");
  await expectFailure(box.offhand("new.mjs"), "no version");
  box.publish("a@2.0.0");
  await expectOutput(box.offhand("new.mjs"), "a@2.0.0");
});

describe.each(HOOK_KINDS)("install modes on %s", (on) => {
  const INSTALLED = {
    "node_modules/a/index.js": 'exports.id = "installed";',
    "node_modules/a/package.json": { name: "a", version: "0.1.0" },
  };
  const script = `for (const name of ["a", "b", "a@1"]) console.log(await import(name).then((m) => m.default.id, (e) => e.code));`;
  const missing = "ERR_MODULE_NOT_FOUND";

  test.each([
    ["auto", ["installed", missing, "a@1.0.0"]],
    ["fallback", ["installed", "b@1.0.0", "a@1.0.0"]],
    ["force", ["a@1.0.0", "b@1.0.0", "a@1.0.0"]],
    ["disable", ["installed", missing, missing]],
  ])("%s", async (mode, lines) => {
    const box = await sandbox();
    box.publish("a@1.0.0").publish("b@1.0.0");
    box.write({ ...INSTALLED, "s.mjs": script });
    await box.expectTwice(() => box.preload(on, "s.mjs", { env: { OFFHAND_INSTALL: mode } }), lines.join("\n"));
  });

  test("a node_modules that switches auto-install off is named, and an empty one does not count", async () => {
    const box = await sandbox();
    box.publish("b@1.0.0");
    box.write({ "s.mjs": printing("b"), "node_modules/.cache/x": "" });
    await expectOutput(box.preload(on, "s.mjs"), "b@1.0.0");
    box.write(INSTALLED);
    await expectFailure(box.preload(on, "s.mjs"), box.path("node_modules"), "-i");
    await expectOutput(box.offhand("-i s.mjs"), "b@1.0.0");
  });

  test("a node_modules that is there for offhand alone does not count", async () => {
    const box = await sandbox();
    // offhand's own dependencies hold a semver too.
    box.publish("semver@0.0.1");
    box.write({ "s.mjs": printing("semver"), "bunfig.toml": 'preload = ["offhand"]' });
    symlinkSync(`${product.folder}/node_modules`, box.path("node_modules"));
    await expectOutput(
      box.spawn(toolPath(on), on === "bun" ? ["s.mjs"] : ["--import", "offhand", "s.mjs"]),
      "semver@0.0.1",
    );
  });
});

test("Bun's own auto-install never acts behind the hook", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("secret@1.0.0");
  box.write({
    "bunfig.toml": `preload = [${JSON.stringify(product.loader)}]`,
    "s.mjs": `import a from "a@1"; try { a.load("secret"); } catch { console.log("no probe"); }
      await import("sec" + "ret").catch((error) => console.log(error.reason));`,
  });
  mkdirSync(box.path("bun-cache"));
  const env = {
    OFFHAND_DECLARED_ONLY: "1",
    BUN_CONFIG_REGISTRY: box.registry.url,
    BUN_INSTALL_CACHE_DIR: box.path("bun-cache"),
  };
  await expectOutput(box.spawn(toolPath("bun"), ["s.mjs"], { env }), "no probe\nnot-allowed");
  expect(box.registry.drain().filter((path) => path.includes("secret"))).toEqual([]);
});
