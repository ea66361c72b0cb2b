import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { variableIn } from "../../../src/base/variables.ts";
import { readConfig, registryOf } from "../../../src/project/config/config.ts";
import { findNpmFiles } from "../../../src/project/config/npm-files.ts";
import { expandVariables, readNpmVariables } from "../../../src/project/config/npmrc.ts";
import { originOf } from "../../../src/project/config/path-tokens.ts";
import { Files } from "../../../src/project/files.ts";
import { authorizationFor, certificateFor, proxyFor } from "../../../src/registry/routing.ts";
import { gateFor } from "../../../src/resolve/gate.ts";
import { temporaryFolder, writeFiles } from "../../support/process.ts";

const [ONE, TWO] = ["https://one.invalid/", "https://two.invalid/"];

/** `files` start at a folder that holds `app` and `home`. */
function configOf(files, variables = {}) {
  const root = temporaryFolder();
  writeFiles(root, { "global/npmrc": `registry=${ONE}`, ...files });
  const env = { HOME: join(root, "home"), npm_config_globalconfig: join(root, "global/npmrc"), ...variables };
  return readConfig({ home: join(root, "app"), cwd: join(root, "app"), env }, new Files(env));
}

const sentFor = (config, name) => authorizationFor(new URL(name, registryOf(config, name)), config, name);

test("JSR has a registry of its own, which only a setting for its scope replaces", () => {
  const registryWith = (npmrc) => registryOf(configOf({ "app/.npmrc": npmrc }), "@jsr/std__path");
  expect(registryWith(`registry=${TWO}`)).toMatch(/^https:.*jsr.*\/$/);
  expect(registryWith(`@jsr:registry=${TWO}`)).toBe(TWO);
});

describe("npm's files are found", () => {
  const NODE = "cellar/bin/node";
  test.each([
    ["beside Node", {}, {}, "cellar/etc/npmrc"],
    ["beside the Node on PATH", { "other/bin/node": "" }, { PATH: "ROOT/other/bin" }, "other/etc/npmrc"],
    ["by PREFIX", {}, { PREFIX: "ROOT/p" }, "p/etc/npmrc"],
    ["by a userconfig under ~", {}, { NPM_CONFIG_USERCONFIG: "~/rc" }, "home/rc"],
    ["by the user's prefix", { "home/.npmrc": "prefix=~/.global" }, {}, "home/.global/etc/npmrc"],
    ["by the user's globalconfig", { "home/.npmrc": "globalconfig=${HOME}/g\nprefix=/none" }, {}, "home/g"],
    ["as Homebrew sets them up", { "brew/npm/npmrc": "prefix = ROOT/brew" }, { PATH: "ROOT/bin" }, "brew/etc/npmrc"],
    [
      "as the installer for Windows sets them up",
      { "cellar/bin/node_modules/npm/npmrc": "prefix=${APPDATA}/npm" },
      { APPDATA: "ROOT/roaming" },
      "roaming/npm/etc/npmrc",
    ],
  ])("%s", (how, files, variables, expected) => {
    const root = temporaryFolder();
    const rooted = (record) => JSON.parse(JSON.stringify(record).replaceAll("ROOT", root));
    writeFiles(root, { ...rooted(files), [expected]: "found=yes", "brew/npm/bin/npm-cli.js": "" });
    mkdirSync(join(root, "bin"));
    symlinkSync("../brew/npm/bin/npm-cli.js", join(root, "bin/npm"));
    const env = { HOME: join(root, "home"), ...rooted(variables) };
    const runtime = { execPath: join(root, NODE), platform: how.includes("Windows") ? "win32" : "linux" };
    const reader = new Files(env);
    const { user, global } = findNpmFiles(
      [readNpmVariables(env, reader)],
      { env, cwd: root, home: root },
      reader,
      runtime,
    );
    expect([user, ...global].find(({ values }) => values.found)?.file).toBe(join(root, expected));
  });
});

test("pnpm's global file routes a scope", () => {
  expect(registryOf(configOf({ "home/.config/pnpm/rc": `@s:registry=${TWO}` }), "@s/a")).toBe(TWO);
});

test.each([
  [".npmrc", "// ours\nsome words\n@s:registry=${UNSET}", ".npmrc:3: @s:registry uses ${UNSET}, which is not set"],
  [".npmrc", `@s:registry ${TWO}`, ".npmrc:1: @s:registry is not of the form key=value"],
  ["bunfig.toml", '[install.scopes]\ns = "$UNSET"', "bunfig.toml:1"],
  [".yarnrc.yml", "npmScopes:\n  s:\n    npmRegistryServer: https://host.invalid/${UNSET}", ".yarnrc.yml:3"],
  ["pnpm-workspace.yaml", 'registries:\n  "@s": nowhere', "pnpm-workspace.yaml:2"],
])("a broken scope in %s fails only its own names", (file, text, message) => {
  const config = configOf({ [`app/${file}`]: text });
  expect(registryOf(config, "a")).toBe(ONE);
  expect(() => registryOf(config, "@s/a")).toThrow(message);
});

test.each([
  [
    "bunfig's scopes on one registry",
    { "app/bunfig.toml": `[install.scopes]\na = { url = "${ONE}", token = "A" }\nb = { token = "B" }` },
    {},
    ["Bearer A", "Bearer B", undefined],
  ],
  [
    "a scope's token where a stronger file moves the scope",
    {
      "home/.bunfig.toml": `[install.scopes]\na = { url = "${ONE}", token = "A" }`,
      "app/.npmrc": `@a:registry=${TWO}`,
    },
    {},
    [undefined, undefined, undefined],
  ],
  [
    "pnpm's scoped token beside the registry's",
    { "app/.npmrc": "//one.invalid/:@a:_authToken=A\n//one.invalid/:_authToken=all" },
    {},
    ["Bearer A", "Bearer all", "Bearer all"],
  ],
  [
    "Yarn's registries in the project and its tokens at home",
    {
      "app/.yarnrc.yml": `npmScopes:\n  a: { npmRegistryServer: "${TWO}" }\n  b: { npmRegistryServer: "${TWO}b/" }`,
      "home/.yarnrc.yml": `npmRegistryServer: ${ONE}\nnpmAuthToken: all\nnpmScopes:\n  a: { npmAuthToken: A }`,
    },
    {},
    ["Bearer A", "Bearer all", "Bearer all"],
  ],
  [
    "Yarn's variable, only for the registries that its file names",
    { "app/.yarnrc.yml": `npmScopes:\n  a: { npmRegistryServer: "${TWO}" }\n  b: { npmAuthToken: B }` },
    { YARN_NPM_AUTH_TOKEN: "Y" },
    ["Bearer Y", undefined, undefined],
  ],
  [
    "a name and a password in two files",
    { "app/.npmrc": "//one.invalid/:username=u", "home/.npmrc": `//one.invalid/:_password=${btoa("p")}` },
    {},
    Array(3).fill(`Basic ${btoa("u:p")}`),
  ],
  [
    "NPM_CONFIG_TOKEN",
    { "app/.npmrc": `@a:registry=${TWO}` },
    { NPM_CONFIG_TOKEN: "T" },
    [undefined, "Bearer T", "Bearer T"],
  ],
  [
    "an unset token above the user's own",
    { "app/.npmrc": "//one.invalid/:_authToken=${UNSET}", "home/.npmrc": "//one.invalid/:_authToken=mine" },
    {},
    Array(3).fill("Bearer mine"),
  ],
])("credentials: %s", (_what, files, variables, expected) => {
  const config = configOf(files, variables);
  expect(["@a/x", "@b/x", "x"].map((name) => sentFor(config, name))).toEqual(expected);
});

test("a client certificate goes to its own address, and a missing one fails only there", () => {
  const lines = [
    "//one.invalid/:certfile=~/c",
    "//one.invalid/:keyfile=~/k",
    "//two.invalid/:certfile=gone",
    "//two.invalid/:keyfile=gone",
  ];
  const config = configOf({ "app/.npmrc": lines.join("\n"), "home/c": "C", "home/k": "K" });
  expect(certificateFor(new URL("a", ONE), config, "a")).toEqual({ cert: "C", key: "K" });
  expect(certificateFor(new URL("https://three.invalid/a"), config, "a")).toBeUndefined();
  expect(() => certificateFor(new URL(TWO), config, "a")).toThrow(".npmrc:3");
});

test.each([
  ["", { HTTP_PROXY: "http://v" }, ["http://v", undefined]],
  ["", { https_proxy: "http://v" }, ["http://v", "http://v"]],
  ["proxy=http://s", { HTTPS_PROXY: "http://v" }, ["http://s", "http://s"]],
  ["proxy=http://s\nnoproxy=other,.invalid", {}, [undefined, undefined]],
])("the proxies for http and https under %j and %j", (npmrc, variables, expected) => {
  const config = configOf({ "app/.npmrc": npmrc }, variables);
  expect(["http://one.invalid", ONE].map((url) => proxyFor(new URL(url), config))).toEqual(expected);
});

test.each([
  [".npmrc", "min-release-age=2\nmin-release-age-exclude[]=@s/*", [172_800, undefined]],
  [".npmrc", "minimum-release-age=2\nminimum-release-age-exclude=b, @s/a", [120, undefined]],
  [".yarnrc.yml", "npmMinimalAgeGate: 1.5h\nnpmPreapprovedPackages: ['@s/*']", [5400, undefined]],
  [".yarnrc.yml", "npmMinimalAgeGate: 3\nnpmScopes:\n  s: { npmMinimalAgeGate: 1w }", [180, 604_800]],
])("the release age in %s: %j", (file, text, seconds) => {
  const config = configOf({ [`app/${file}`]: text });
  expect(["a", "@s/a"].map((name) => gateFor(name, config.policy, 0)?.age)).toEqual(
    seconds.map((age) => age && age * 1000),
  );
});

test("a release age that cannot be read stops a choice, and nothing else", () => {
  const config = configOf({ "app/.npmrc": "min-release-age=soon\nfetch-timeout=0\ncafile=gone.pem" });
  expect(config).toMatchObject({ stallTimeout: 0, missingCaFile: expect.stringContaining("gone.pem") });
  expect(() => gateFor("a", config.policy, 0)).toThrow(".npmrc:1: min-release-age must be a number of days");
});

test("variables are expanded as npm does it, and are case-blind on Windows only", () => {
  const expanded = expandVariables("${A} \\${A} \\\\${A} ${B} ${B?}.", (name) => ({ A: "$&" })[name]);
  expect(expanded).toBe("$& ${A} \\$& ${B} .");
  expect(["win32", "linux"].map((platform) => variableIn({ Path: "p" }, "PATH", platform))).toEqual(["p", undefined]);
});

test("a token in a registry's path is told from words", () => {
  for (const path of ["artifactory/api/npm/npm-releases-virtual-2024/", "api/v4/projects/1234567/packages/npm/"])
    expect(originOf(ONE + path)).toBe(ONE + path);
  const tokens = ["11111111-2222-4333-8444-555555555555", "1aBcDe-FgHiJkLmNoPqRs", "qwkzjdhrntplxmvb"];
  const origins = tokens.map((token) => originOf(`${ONE}${token}/team/`));
  for (const origin of origins) expect(origin).toMatch(/^https:\/\/one.invalid\/\*{3}\w{8}\/team\/$/);
  expect(new Set(origins).size).toBe(3);
});
