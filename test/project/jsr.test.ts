import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { installWith } from "../support/managers.ts";
import { pack, startRegistry } from "../support/registry.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, sandbox } from "../support/sandbox.ts";

/** Every box names its own registry for `@jsr`, so that nothing here leaves loopback. */
async function withJsr() {
  const [box, jsr] = [await sandbox(), await startRegistry()];
  /** JSR packs a version again from time to time, at an address with a higher revision. */
  const publish = (id, fields = {}, revision = 11) => {
    const [name, version] = `@jsr/${id}`.split(/(?<=.)@/);
    const path = `~/${revision}/${name}/${version}.tgz`;
    const tarball = pack({ name, version, revision, ...fields }, { "sub.js": `exports.id = "sub ${version}";` });
    jsr.publish(`${name}@${version}`, { ...fields, tarball, dist: { tarball: jsr.url + path } });
    jsr.tarballs.delete(`/${name}/-/${id.replace("@", "-")}.tgz`);
    jsr.tarballs.set(`/${path}`, tarball);
  };
  publish("std__base@1.0.0");
  publish("std__path@1.0.0", { dependencies: { "@jsr/std__base": "^1" } });
  box.write({
    ".npmrc": `@jsr:registry=${jsr.url}`,
    ".yarnrc.yml": `npmScopes:\n  jsr:\n    npmRegistryServer: ${jsr.url}\n`,
  });
  return { box, jsr, publish };
}

test.each(HOOK_KINDS)("on %s, jsr: works in imports and in package.json", async (on) => {
  const { box, publish } = await withJsr();
  publish("std__path@2.0.0");
  box.write({
    "package.json": { dependencies: { "@std/path": "jsr:^1", other: "jsr:@std/path@2" } },
    "s.mjs": printing("jsr:@std/path@2/sub.js", "jsr:@std/path", "@std/path", "other", "jsr:/@std/base"),
  });
  const ids = "sub 2.0.0 @jsr/std__path@1.0.0 @jsr/std__path@1.0.0 @jsr/std__path@2.0.0 @jsr/std__base@1.0.0";
  await box.expectTwice(() => box.preload(on, "s.mjs"), ids);
  expect(box.registry.drain()).toEqual([]);
});

test("a package block takes jsr:, and its lock outlives a new revision of the tarball", async () => {
  const { box, publish } = await withJsr();
  box.write({ "s.mjs": printing("@std/path", "jsr:@std/base@1"), "bad.mjs": printing("jsr:path") });
  for (const command of ["add s.mjs jsr:@std/path", "lock s.mjs", "lock --check s.mjs"])
    expect(await box.offhand(command)).toMatchObject({ code: 0 });
  expect(box.read("s.mjs")).toContain('"@std/path": "jsr:^1.0.0"');
  publish("std__base@1.0.0", {}, 13);
  publish("std__path@1.1.0");
  await expectOutput(box.offhand("--cache-dir ../second s.mjs"), "@jsr/std__path@1.0.0 @jsr/std__base@1.0.0");
  await expectFailure(box.offhand("bad.mjs"), "jsr:path");
});

test.each([
  ["pnpm 10", "jsr:^1"],
  ["pnpm 12", "jsr:^1"],
  ["yarn berry", "jsr:^1"],
  ["npm v3", "npm:@jsr/std__path@^1"],
  ["bun", "npm:@jsr/std__path@^1"],
])("a lockfile of %s pins %s", async (manager, spec) => {
  const { box, publish } = await withJsr();
  box.write({
    "package.json": { name: "project", dependencies: { "@std/path": spec } },
    "s.mjs": `${printing("@std/path", "jsr:@std/path@1")} console.log(p0.load("@jsr/std__base").id);`,
  });
  await installWith(manager, box.dir, box.registry.url);
  rmSync(box.path("node_modules"), { recursive: true });
  for (const id of ["std__path@1.1.0", "std__base@1.1.0"]) publish(id);
  const locked = "@jsr/std__path@1.0.0 @jsr/std__path@1.0.0\n@jsr/std__base@1.0.0";
  await expectOutput(box.offhand("--frozen-lockfile s.mjs"), locked);
});
