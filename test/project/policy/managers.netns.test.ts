// Each kind of protection, with the real manager beside offhand. Both must give the same result or both refuse.
import { existsSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { toolPath } from "../../../scripts/tools.mjs";
import { startRegistry } from "../../support/registry.ts";
import { expectFailure, expectOutput, printing, sandbox } from "../../support/sandbox.ts";

const PNPM = "pnpm-workspace.yaml";
const THREE_DAYS_AGO = Date.now() - 72 * 3_600_000;
const onNode = (name, ...args) => [toolPath("node24"), toolPath(name), "install", ...args];
const INSTALL = {
  npm: onNode("npm12", "--no-audit"),
  pnpm: [toolPath("pnpm12"), "install"],
  yarn1: onNode("yarn1", "--non-interactive"),
  yarn4: onNode("yarn4"),
  bun: [toolPath("bun"), "install"],
};

/** The user's own files name the default registry, so that a project's can outrank them. */
async function projectOf(manager, dependencies, fields) {
  const box = await sandbox();
  const { url } = box.registry;
  box.unsetRegistry();
  box.write({
    "../home/.npmrc": `registry=${url}\nupdate-notifier=false`,
    "../home/.yarnrc": `registry "${url}"\ndisable-self-update-check true`,
    "../home/.yarnrc.yml": `npmRegistryServer: ${url}\nunsafeHttpWhitelist: [127.0.0.1]\nenableTelemetry: false\nnodeLinker: node-modules`,
    "package.json": { name: "app", dependencies, ...fields },
    "s.mjs": printing(...Object.keys(dependencies)),
  });
  const [command, ...args] = INSTALL[manager];
  const env = { PATH: `${dirname(toolPath("node24"))}:/usr/bin:/bin`, pnpm_config_update_notifier: "false" };
  const marker = join(box.root, "built");
  return Object.assign(box, {
    scripted: { scripts: { postinstall: `echo $npm_package_name >> ${marker}` } },
    built: () => (existsSync(marker) ? box.read("../built").trim() : ""),
    async install() {
      const { code, stdout, stderr } = await box.spawn(command, args, { env });
      const ran = code === 0 && (await box.spawn(toolPath("node24"), ["s.mjs"])).stdout;
      const result = { ran, built: box.built(), log: stdout + stderr };
      for (const path of [box.path("node_modules"), marker]) rmSync(path, { recursive: true, force: true });
      return result;
    },
    /** offhand goes first, so that it does not follow the manager's lockfile. */
    async expectBoth(ran, built = "") {
      const { stderr } = await expectOutput(box.offhand("s.mjs"), ran);
      expect([box.built(), stderr]).toEqual([built, expect.not.stringContaining("warning")]);
      rmSync(marker, { force: true });
      const theirs = await box.install();
      expect(theirs, theirs.log).toMatchObject({ ran, built });
    },
    async expectNeither(setting) {
      await expectFailure(box.offhand("s.mjs"), setting);
      expect(await box.install()).toMatchObject({ ran: false });
    },
  });
}

test.each([
  ["npm", (url) => ({ ".npmrc": `@acme:registry=${url}` })],
  ["pnpm", (url) => ({ [PNPM]: `registries:\n  ${url}:\n    scopes: ["@acme"]` })],
  ["pnpm", (url) => ({ [PNPM]: "", "../home/.config/pnpm/config.yaml": `registry: ${url}` })],
  ["yarn4", (url, usual) => ({ ".yarnrc.yml": `npmRegistryServer: ${url}`, ".npmrc": `registry=${usual}` })],
  ["bun", (url) => ({ "bunfig.toml": `[install.scopes]\nacme = "${url}"` })],
])("a private package is not its namesake, as in %s", async (manager, files) => {
  const [box, own] = [await projectOf(manager, { "@acme/kit": "*" }), await startRegistry()];
  own.publish("@acme/kit@1.0.0");
  box.publish("@acme/kit@6.6.6");
  box.write(files(own.url, box.registry.url));
  await box.expectBoth("@acme/kit@1.0.0");
  expect(box.registry.drain().filter((path) => path.includes("acme"))).toEqual([]);
});

test.each([
  ["npm", { allowScripts: { no: false, yes: true } }, {}, "yes"],
  ["pnpm", {}, { [PNPM]: "allowBuilds: { no: true, yes: true }\npermissions: { no: { build: false } }" }, "yes"],
  ["yarn4", { dependenciesMeta: { yes: { built: true } } }, { ".yarnrc.yml": "enableScripts: false" }, "yes"],
  ["yarn1", {}, { ".yarnrc": "--install.ignore-scripts true" }, ""],
  ["bun", {}, { "bunfig.toml": "[install]\nignoreScripts = true" }, ""],
])("a forbidden install script does not run, as in %s", async (manager, fields, files, built) => {
  const box = await projectOf(manager, { no: "1", yes: "1" }, { trustedDependencies: ["no"], ...fields });
  box.publish("no@1.0.0", box.scripted).publish("yes@1.0.0", box.scripted);
  box.write(files);
  await box.expectBoth("no@1.0.0 yes@1.0.0", built);
});

test.each([
  ["npm", { ".npmrc": "strict-allow-scripts=true" }, "strict-allow-scripts"],
  ["pnpm", { [PNPM]: "strictDepBuilds: true" }, "strictDepBuilds"],
])("an install script that nobody has ruled on stops %s", async (manager, files, setting) => {
  const box = await projectOf(manager, { a: "1" });
  box.publish("a@1.0.0", box.scripted);
  box.write(files);
  await box.expectNeither(setting);
});

test.each([
  ["npm", { ".npmrc": "min-release-age=7\nmin-release-age-exclude=ours" }],
  [
    "pnpm",
    { [PNPM]: "minimumReleaseAge: 10080\nminimumReleaseAgeExclude: [ours]", ".npmrc": "min-release-age-exclude=a" },
  ],
  ["yarn4", { ".yarnrc.yml": "npmMinimalAgeGate: 7d\nnpmPreapprovedPackages: [ours]" }],
  ["bun", { "bunfig.toml": '[install]\nminimumReleaseAge = 604800\nminimumReleaseAgeExcludes = ["ours"]' }],
])("a young version is held back, as in %s", async (manager, files) => {
  const box = await projectOf(manager, { a: "^1", ours: "^1" });
  for (const name of ["a", "ours"]) box.publish(`${name}@1.0.0`).publish(`${name}@1.1.0`, { time: THREE_DAYS_AGO });
  box.write(files);
  const { stdout } = await box.offhand("why a s.mjs");
  expect(stdout).toMatch(new RegExp(`held back: 1.1.0, by .* in ${box.path(Object.keys(files)[0])}`));
  await box.expectBoth("a@1.0.0 ours@1.1.0");
});

test("a release that lost its provenance is passed over, cached or not, as in pnpm", async () => {
  const box = await projectOf("pnpm", { a: "^1" });
  const dist = { attestations: { provenance: { predicateType: "https://slsa.dev/provenance/v1" } } };
  box.publish("a@1.0.0", { dist }).publish("a@1.1.0", { time: THREE_DAYS_AGO });
  await expectOutput(box.offhand("s.mjs"), "a@1.1.0");
  box.write({ [PNPM]: "trustPolicy: no-downgrade", "exact.mjs": printing("a@1.1.0") });
  await expectFailure(box.offhand("exact.mjs"), "lacks the provenance", "trustPolicy: no-downgrade");
  await box.expectBoth("a@1.0.0");
});

test("pnpm's own lockfile is held to its release age, unless it is trusted", async () => {
  const box = await projectOf("pnpm", { a: "^1" });
  box.publish("a@1.0.0", { time: THREE_DAYS_AGO });
  await box.install();
  box.write({ [PNPM]: "minimumReleaseAge: 10080" });
  await box.expectNeither("minimumReleaseAge: 10080");
  box.write({ [PNPM]: "minimumReleaseAge: 10080\ntrustLockfile: true" });
  await box.expectBoth("a@1.0.0");
  box.write({ [PNPM]: "minimumReleaseAge: 60" });
  await box.expectTwice(() => box.offhand("s.mjs"), "a@1.0.0");
  expect(await box.offhand("--offline s.mjs")).toMatchObject({ stdout: "a@1.0.0", stderr: "" });
});

test("a dependency's own URL is refused, and the project's is not, as in pnpm", async () => {
  const elsewhere = (await startRegistry()).publish("extra@1.0.0");
  const address = `${elsewhere.url}extra/-/extra-1.0.0.tgz`;
  const box = await projectOf("pnpm", { a: "1" });
  box.publish("a@1.0.0", { dependencies: { extra: address } }).publish("b@1.0.0", { peerDependencies: { extra: "*" } });
  box.write({ [PNPM]: "blockExoticSubdeps: true" });
  await box.expectNeither("blockExoticSubdeps");
  box.write({ "package.json": { dependencies: { b: "1", extra: address } }, "s.mjs": printing("b") });
  await box.expectBoth("b@1.0.0");
  await expectOutput(box.offhand("s.mjs"), "b@1.0.0");
});

test("a folder is refused, and a workspace's member is not, as in npm", async () => {
  const box = await projectOf("npm", { a: "file:a" });
  box.write({
    ".npmrc": "allow-directory=none",
    "a/package.json": { name: "a", version: "1.0.0" },
    "a/index.js": 'exports.id = "local";',
  });
  await box.expectNeither("allow-directory=none");
  box.write({ "package.json": { workspaces: ["a"], dependencies: { a: "*" } } });
  await expectOutput(box.offhand("s.mjs"), "local");
});

test.each([
  ["pnpm", { [PNPM]: "offline: true" }, "offline: true"],
  ["yarn4", { ".yarnrc.yml": "enableNetwork: false" }, "enableNetwork: false"],
  ["yarn4", { ".yarnrc.yml": "networkSettings:\n  127.0.0.1: { enableNetwork: false }" }, "networkSettings"],
])("nothing is downloaded, as in %s under %j", async (manager, files, setting) => {
  const box = await projectOf(manager, { a: "1" });
  box.publish("a@1.0.0");
  box.write(files);
  await box.expectNeither(setting);
  expect(box.registry.drain()).toEqual([]);
});

test.each([
  ["pnpm", { [PNPM]: "frozenLockfile: true" }, "frozenLockfile"],
  ["yarn4", { ".yarnrc.yml": "enableImmutableInstalls: true" }, "enableImmutableInstalls"],
  ["bun", { "bunfig.toml": "[install]\nfrozenLockfile = true" }, "frozenLockfile"],
])("a frozen lockfile that no longer fits stops %s", async (manager, files, setting) => {
  const box = await projectOf(manager, { a: "1" });
  box.publish("a@1.0.0").publish("a@2.0.0");
  await box.install();
  box.write(files);
  await box.expectBoth("a@1.0.0");
  const { stderr } = await expectOutput(box.offhand("--with a@2 s.mjs"), "a@2.0.0");
  expect(stderr).toMatch(new RegExp(`warning: --with decides the version of a, though ${setting}`));
  box.write({ "package.json": { name: "app", dependencies: { a: "2" } } });
  await box.expectNeither(setting);
});

test("a manager's frozen lockfile leaves a script's own versions, and x, alone", async () => {
  const box = await projectOf("pnpm", {});
  box.publish("a@1.0.0", { bin: "cli.js", files: { "cli.js": '#!/usr/bin/env node\nconsole.log("ran");' } });
  box.write({ [PNPM]: "frozenLockfile: true", "own.mjs": printing("a@1"), "bare.mjs": printing("a") });
  await expectOutput(box.offhand("own.mjs"), "a@1.0.0");
  await expectOutput(box.offhand("x a"), "ran");
  await expectFailure(box.offhand("bare.mjs"), "frozenLockfile: true");
});

test("hardened mode refuses a doctored lockfile, as in Yarn", async () => {
  const box = await projectOf("yarn4", { a: "^1.0.0" });
  box
    .publish("inner@6.6.6")
    .publish("inner@1.0.0")
    .publish("a@1.0.0", { dependencies: { inner: "^1.0.0" } });
  box.write({ ".yarnrc.yml": "enableHardenedMode: true" });
  await box.install();
  await box.expectBoth("a@1.0.0");
  const doctored = box
    .read("yarn.lock")
    .replace('1.0.0\n  resolution: "inner@npm:1.0.0"', '6.6.6\n  resolution: "inner@npm:6.6.6"');
  box.write({ "yarn.lock": doctored.replace(/^ {2}checksum.*\n/gm, "") });
  await box.expectNeither("enableHardenedMode");
  // The range in the lockfile is as easy to doctor.
  box.write({ "yarn.lock": doctored.replaceAll(/inner(: "|@)npm:\^1.0.0/g, "inner$1npm:^6.0.0") });
  await expectFailure(box.offhand("s.mjs"), "inner@6.6.6 for inner@^1.0.0");
});
