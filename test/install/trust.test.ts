import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { until } from "../support/process.ts";
import { archive, pack } from "../support/registry.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, sandbox } from "../support/sandbox.ts";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const ago = (time) => ({ time: Date.now() - time });

describe("integrity", () => {
  test.each([
    ["sha512", {}, "failed its integrity check"],
    ["shasum", { integrity: undefined }, "failed its integrity check"],
  ])("other bytes never load, with %s", async (_kind, dist, message) => {
    const box = await sandbox();
    box.publish("a@1.0.0", { dist });
    box.registry.tarballs.set(
      "/a/-/a-1.0.0.tgz",
      pack({ name: "a", version: "1.0.0" }, { "index.js": 'console.log("ran")' }),
    );
    box.write({ "s.mjs": printing("a") });
    expect((await expectFailure(box.offhand("s.mjs"), message)).stdout).toBe("");
    expect(box.cached()).toEqual([]);
  });

  test("archive entries and links stay in their folder", async () => {
    const box = await sandbox();
    const tarball = archive([
      { path: "package/package.json", body: '{"bin":{"../../escaped":"../../x"}}' },
      { path: "package/index.js", body: 'exports.id = "safe";' },
      { path: "package/../../../../escaped", body: "x" },
      { path: join(box.root, "escaped"), body: "x" },
      { path: "package/out", type: "SymbolicLink", linkpath: box.root },
      { path: "package/out/inside", body: "x" },
      { path: "package/hard", type: "Link", linkpath: box.path("s.mjs") },
      { path: "package/.offhand-entry.json", body: "forged" },
    ]);
    box.publish("a@1.0.0", { tarball });
    box.write({ "s.mjs": printing("a") });
    await box.expectTwice(() => box.offhand("s.mjs"), "safe");
    expect(readdirSync(box.root).sort()).toEqual(["bin", "cache", "home", "project", "tmp"]);
    expect(
      readdirSync(join(box.cache, "a@1.0.0"), { recursive: true })
        .filter((name) => !name.startsWith("."))
        .sort(),
    ).toEqual(["index.js", "out", "out/inside", "package.json"]);
  });

  test("names, aliases and versions cannot leave the cache", async () => {
    const box = await sandbox();
    box.publish("dep@1.0.0").publish("alias@1.0.0", { dependencies: { "../../../../escaped": "npm:dep@1" } });
    box.publish("target@1.0.0", { dependencies: { dep: "npm:../escaped@1" } }).publish("version@1.0.0");
    const { versions, "dist-tags": tags } = box.registry.packuments.get("version");
    versions["1/../../escaped"] = versions["1.0.0"];
    delete versions["1.0.0"];
    tags.latest = "1/../../escaped";
    for (const name of ["alias", "target", "version"]) {
      box.write({ "s.mjs": printing(name) });
      await expectFailure(box.offhand("s.mjs"), /not a package name|no version/);
    }
    expect(readdirSync(box.root, { recursive: true }).filter((path) => path.includes("escaped"))).toEqual([]);
  });
});

describe("install scripts", () => {
  /** `tool` is a dependency with a bin; both packages log their scripts. */
  async function withScripts(postinstall = "tool > built.txt") {
    const box = await sandbox();
    const log = (word) => `echo ${word} >> ${box.path("log")}`;
    box.publish("tool@1.0.0", {
      bin: { tool: "cli.js" },
      files: { "cli.js": '#!/usr/bin/env node\nconsole.log("made");' },
      scripts: { install: log("tool") },
    });
    box.publish("a@1.0.0", {
      dependencies: { tool: "1" },
      scripts: { preinstall: log("pre"), postinstall: `${log("post")}; ${postinstall}`, prepare: log("prepare") },
      files: { "index.js": 'exports.id = require("fs").readFileSync(__dirname + "/built.txt", "utf8").trim();' },
    });
    box.write({ "s.mjs": printing("a"), log: "" });
    return box;
  }

  test("run in dependency order, with bins on PATH, once even when runs race", async () => {
    const box = await withScripts();
    await Promise.all(Array.from({ length: 6 }, () => expectOutput(box.offhand("--trust a,tool s.mjs"), "made")));
    expect(box.read("log")).toBe("tool\npre\npost\n");
  });

  test.each(HOOK_KINDS)("an untrusting script never sees the build, and is told how to trust, on %s", async (on) => {
    const box = await withScripts();
    box.write({ "trusting/package.json": { trustedDependencies: ["a"] }, "trusting/s.mjs": printing("a") });
    await box.expectTwice(() => box.preload(on, "trusting/s.mjs"), "made");
    expect(box.read("log")).toBe("pre\npost\n");
    const { code, stderr } = await box.preload(on, "s.mjs");
    expect([code, stderr]).toEqual([1, expect.stringContaining("--trust=a")]);
    expect(existsSync(join(box.cache, "a@1.0.0/built.txt"))).toBe(false);
  });

  test("a failed build shows its output, and leaves nothing behind", async () => {
    const box = await withScripts("echo some output; echo some complaint >&2; exit 4");
    await expectFailure(
      box.offhand("--trust a s.mjs"),
      "postinstall script of a@1.0.0 failed (exit code 4)",
      "some output",
      "some complaint",
    );
    expect(readdirSync(join(box.cache, ".views-v1")).filter((name) => name.startsWith("a@"))).toEqual([]);
  });

  test("a killed build leaves no lock to wait out", async () => {
    const box = await withScripts('if [ -n "$SLOW" ]; then sleep 3; else tool > built.txt; fi');
    const killed = box.offhand("--trust a s.mjs", { env: { SLOW: "1" } });
    await until(() => box.read("log").includes("post"));
    killed.child.kill("SIGKILL");
    await killed;
    await expectOutput(box.offhand("--trust a s.mjs"), "made");
  });

  test("an alias cannot borrow a trusted name", async () => {
    const box = await withScripts();
    box.publish("host@1.0.0", { dependencies: { innocent: "npm:a@1" } });
    box.write({ "s.mjs": printing("host") });
    await expectOutput(box.offhand("--trust innocent s.mjs"), "host@1.0.0");
    expect(box.read("log")).toBe("");
  });

  test("a real addon is built with node-gyp for each Node major", async () => {
    const box = await sandbox();
    const files = {
      "binding.gyp": '{ "targets": [{ "target_name": "addon", "sources": ["addon.cc"] }] }',
      "addon.cc": `#include <node_api.h>
        #include <node_version.h>
        NAPI_MODULE_INIT() { napi_value major; napi_create_int32(env, NODE_MAJOR_VERSION, &major); return major; }`,
      "index.js": 'exports.id = "built for " + require("./build/Release/addon.node");',
    };
    box.publish("addon@1.0.0", { files });
    box.env.PATH += `:${process.env.PATH}`;
    box.write({ "s.mjs": printing("addon") });
    for (const major of [20, 24, 20])
      await expectOutput(box.offhand("--trust addon s.mjs", { on: `node${major}` }), `built for ${major}`);
    expect(readdirSync(join(box.cache, ".views-v1"))).toHaveLength(2);
    expect(readFileSync(join(box.cache, "addon@1.0.0/index.js"), "utf8")).toBe(files["index.js"]);
  });
});

describe("the minimum release age", () => {
  async function withYoung() {
    const box = await sandbox();
    for (const name of ["a", "dep"]) {
      const fields = name === "a" ? { dependencies: { dep: "^1" } } : {};
      box
        .publish(`${name}@1.0.0`, { ...fields, ...ago(30 * DAY) })
        .publish(`${name}@1.1.0`, { ...fields, ...ago(HOUR) });
    }
    box.write({
      "s.cjs": 'console.log(require("a").id, require("a@^1").load("dep").id);',
      "exact.mjs": printing("a@1.1.0"),
    });
    return box;
  }

  test("filters direct and transitive choices, cached ones too, however it is set", async () => {
    const box = await withYoung();
    await expectOutput(box.offhand("--minimum-release-age 0 s.cjs"), "a@1.1.0 dep@1.1.0");
    const old = "a@1.0.0 dep@1.0.0";
    await box.expectTwice(() => box.offhand("--minimum-release-age 86400 s.cjs"), old);
    // A script keeps what it ran with, so a laxer rule shows only in a new one.
    for (const name of ["t.cjs", "u.cjs", "v.cjs"]) box.write({ [name]: box.read("s.cjs") });
    await expectOutput(
      box.offhand("t.cjs", {
        env: { OFFHAND_MINIMUM_RELEASE_AGE: "86400", OFFHAND_MINIMUM_RELEASE_AGE_EXCLUDES: "dep" },
      }),
      "a@1.0.0 dep@1.1.0",
    );
    for (const files of [
      { ".npmrc": "min-release-age=1" },
      { ".npmrc": `before=${new Date(Date.now() - DAY).toISOString()}` },
    ]) {
      box.write(files);
      await expectOutput(box.offhand("s.cjs"), old);
    }
    box.write({
      ".npmrc": "",
      "bunfig.toml": '[install]\nminimumReleaseAge = 86400\nminimumReleaseAgeExcludes = ["a"]',
    });
    await expectOutput(box.offhand("u.cjs"), "a@1.1.0 dep@1.0.0");
    await expectOutput(box.offhand("v.cjs", { env: box.later(25) }), "a@1.1.0 dep@1.1.0");
  });

  test("refuses an exact version, but passes a locked one and one with no publish time", async () => {
    const box = await withYoung();
    box.publish("timeless@1.0.0", { time: null });
    box.write({ "timeless.mjs": printing("timeless") });
    await expectFailure(
      box.offhand("--minimum-release-age 86400 exact.mjs"),
      "too recently",
      "--minimum-release-age-excludes=a",
    );
    await box.offhand("lock exact.mjs");
    await expectOutput(box.offhand("--minimum-release-age 86400 exact.mjs"), "a@1.1.0");
    await expectOutput(box.offhand("--minimum-release-age 86400 timeless.mjs"), "timeless@1.0.0");
  });

  test.each([
    ["skips a burst just outside the gate", [8, 3.5, 3.2, 2.9], "a@1.0.0"],
    ["takes a version that stood a while", [8, 6.5, 2.9], "a@1.1.0"],
    ["looks back at most 7 days", [20, 12, 10.5, 9, 7.5, 6, 4.5, 3.1, 2.9], "a@1.7.0"],
  ])("%s", async (_rule, ages, expected) => {
    const box = await sandbox();
    for (const [minor, days] of ages.entries()) box.publish(`a@1.${minor}.0`, ago(days * DAY));
    box.write({ "s.mjs": printing("a@^1") });
    await expectOutput(box.offhand(`--minimum-release-age ${3 * 86400} s.mjs`), expected);
  });
});

test("--declared-only lets a typo install nothing", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("b@1.0.0").publish("aa@1.0.0");
  box.write({
    "package.json": { dependencies: { a: "1" } },
    "s.mjs": printing("a", "b@1"),
    "typo.mjs": printing("aa"),
  });
  await expectFailure(box.offhand("--declared-only typo.mjs"), "no manifest or lock lists aa");
  expect(box.registry.drain()).toEqual([]);
  await expectOutput(box.offhand("--declared-only s.mjs"), "a@1.0.0 b@1.0.0");
});

test("a deprecated package warns once, when it is downloaded, without terminal controls", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", { deprecated: "use \x1b[2Jb" });
  box.write({ "s.mjs": printing("a"), "t.mjs": printing("a@1") });
  expect((await box.offhand("s.mjs")).stderr).toContain("warning: a@1.0.0 is deprecated: use [2Jb");
  expect((await box.offhand("t.mjs")).stderr).toBe("");
});
