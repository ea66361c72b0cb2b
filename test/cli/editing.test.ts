import { expect, test } from "vitest";
import { expectFailure, expectOutput, printing, SAVED_AS, sandbox } from "../support/sandbox.ts";

test("add and remove edit the block, and bring the lock and the types along", async () => {
  const box = await sandbox();
  for (const id of ["a@1.0.0", "b@1.0.0", "b@2.0.0", "@types/node@24.0.0"])
    box.publish(id, { files: { "index.d.ts": "export const id: string;" } });
  const saved = SAVED_AS["UTF-16"];
  box.write({ "s.ts": saved(`#!/usr/bin/env offhand\n${printing("a")}`) });
  await expectOutput(box.offhand("lock s.ts"), "locked 1 package in s.ts");
  await box.offhand("types s.ts");
  box.publish("a@1.1.0");
  await expectOutput(box.offhand(["-e", printing("a@1.1.0")]), "a@1.1.0");

  const { stdout } = await box.offhand("add s.ts a b@latest old@npm:b@~1.0");
  expect(stdout).toContain(
    "added a@^1.0.0 to s.ts\nadded b@^2.0.0 to s.ts\nadded old@npm:b@~1.0 to s.ts\n+ b 2.0.0, 1.0.0",
  );
  expect(box.read("s.ts", "utf16le")).toContain(
    'offhand\r\n// /// package\r\n// { "dependencies": { "a": "^1.0.0", "b": "^2.0.0", "old": "npm:b@~1.0" } }\r\n// ///\r\nimport',
  );
  expect(box.read("tsconfig.offhand.json")).toContain('"old"');
  await expectOutput(box.offhand("--frozen-lockfile s.ts"), "a@1.0.0");

  const before = box.read("s.ts", "hex");
  await expectFailure(box.offhand("add s.ts b@1 nothing"), "there is no package nothing");
  await expectFailure(box.offhand("add s.ts b@file:../b"), "a package block cannot list it");
  await expectFailure(box.offhand("add s.ts fs"), "npm:fs");
  await expectFailure(box.offhand("remove s.ts b c"), "does not list c");
  expect(box.read("s.ts", "hex")).toBe(before);

  const removed = await box.offhand("remove s.ts old a");
  expect(removed.stdout).toContain("- b 1.0.0");
  expect(removed.stderr).toContain("still imports a");
  await expectOutput(box.offhand("lock --check s.ts"), "s.ts is locked and up to date");
});

test("add leaves the script as it was where the lock cannot follow", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("b@1.0.0");
  box.write({ "s.mjs": printing("a") });
  await box.offhand("lock s.mjs");
  const text = `import "./missing.mjs";\n${box.read("s.mjs")}`;
  box.write({ "s.mjs": text });
  await expectFailure(box.offhand("add s.mjs b"), "missing.mjs");
  expect(box.read("s.mjs")).toBe(text);
});

test("outdated shows what could move, and --only moves one package within its ranges", async () => {
  const box = await sandbox();
  const publish = (version) => {
    box.publish(`a@${version}`, { dependencies: { mid: "^1", other: "^1" } });
    box.publish(`mid@${version}`, { optionalDependencies: { deep: "^1" } });
    box.publish(`plugin@${version}`, { peerDependencies: { b: "*" } });
    for (const name of ["b", "deep", "other"]) box.publish(`${name}@${version}`);
  };
  publish("1.0.0");
  box.write({
    "s.mjs": `// /// package\n// { "dependencies": { "b": "^1" } }\n// ///\n${printing("a", "b", "plugin@1.0.0")}`,
  });
  await box.offhand("lock s.mjs");
  publish("1.1.0");
  publish("2.0.0");
  await expectOutput(
    box.offhand("outdated s.mjs"),
    [
      "Package       Current  Wanted  Latest",
      "a             1.0.0    2.0.0   2.0.0",
      "b@^1          1.0.0    1.1.0   2.0.0",
      "plugin@1.0.0  1.0.0    1.0.0   2.0.0",
    ].join("\n"),
  );
  for (const name of ["deep", "b"])
    await expectOutput(
      box.offhand(`lock --update --only ${name} s.mjs`),
      `~ ${name} 1.0.0 -> 1.1.0\nlocked 6 packages in s.mjs`,
    );
  await expectOutput(box.offhand("lock --update --only a s.mjs"), "~ a 1.0.0 -> 2.0.0\nlocked 6 packages in s.mjs");
  await expectOutput(box.offhand("--frozen-lockfile s.mjs"), "a@2.0.0 b@1.1.0 plugin@1.0.0");
  await expectFailure(box.offhand("lock --update --only c s.mjs"), "has no package c");
  await expectFailure(box.offhand("lock --only a s.mjs"), "--only needs --update");
  box.publish("mid@1.0.0", { tag: null, optionalDependencies: { deep: "^1" }, files: { "index.js": "// swapped" } });
  const fresh = { env: { OFFHAND_CACHE_DIR: `${box.cache}2` } };
  await expectFailure(box.offhand("lock --update --only deep s.mjs", fresh), "mid@1.0.0 is not the one that is locked");
});
