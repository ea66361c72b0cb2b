import { describe, expect, onTestFinished, test, vi } from "vitest";
import { withSettings } from "../../../src/hooks/children/options.ts";
import { registryOf } from "../../../src/project/config/config.ts";
import { TABLES } from "../../../src/project/policy/policy.ts";
import { dashed } from "../../../src/project/policy/setting.ts";
import { authorizationFor } from "../../../src/registry/routing.ts";
import { checkHost, checkSource } from "../../../src/resolve/allowed-sources.ts";
import { decideBuild } from "../../../src/resolve/builds.ts";
import { gateFor, gateForPnpmLock } from "../../../src/resolve/gate.ts";
import { DEFAULT_REGISTRY, projectWith } from "../../support/project.ts";

const [PNPM, YARN] = ["pnpm-workspace.yaml", ".yarnrc.yml"];
const [MY_NPMRC, MY_YARN, MY_PNPM] = ["../home/.npmrc", "../home/.yarnrc.yml", "../home/.config/pnpm/config.yaml"];
const [OWN, OTHER] = ["https://own.invalid/", "https://other.invalid/"];
const DAY = 86_400_000;
const by = (packageManager, fields) => ({ "package.json": { name: "app", packageManager, ...fields } });
const auth = (scopes) => JSON.stringify({ [OWN]: scopes });

describe("the registry", () => {
  test.each([
    ["pnpm's registries by address", { [PNPM]: `registries:\n  ${OWN}:\n    scopes: ["@s", "@"]` }, {}],
    ["pnpm's variable", by("pnpm@12.0.0"), { PNPM_CONFIG_REGISTRY: OWN, npm_config_registry: OTHER }],
    ["pnpm's _auth", by("pnpm@12.0.0"), { pnpm_config__auth: auth({ "@": { authToken: "T" } }) }],
    ["pnpm's workspace over .npmrc", { [PNPM]: `registry: ${OWN}`, ".npmrc": `registry=${OTHER}` }, {}],
    ["pnpm 10's .npmrc", { ...by("pnpm@10.1.0"), [PNPM]: `registry: ${OTHER}`, ".npmrc": `registry=${OWN}` }, {}],
    ["pnpm's global file", { ...by("pnpm@11.0.0"), [MY_PNPM]: `registry: ${OWN}`, ".npmrc": `registry=${OTHER}` }, {}],
    [
      "a login's route last",
      { [PNPM]: "", [MY_NPMRC]: `registry=${OWN}`, [MY_PNPM]: `_auth: {"${OTHER}": {"@": {}}}` },
      {},
    ],
    ["Yarn's file over .npmrc", { [YARN]: `npmRegistryServer: ${OWN}`, ".npmrc": `registry=${OTHER}` }, {}],
    ["Yarn 1's variable", { ...by("yarn@1.22.22"), ".npmrc": `registry=${OTHER}` }, { YARN_REGISTRY: OWN }],
    [
      "npm's file over all others",
      { ...by("npm@12.0.0"), ".npmrc": `registry=${OWN}`, "bunfig.toml": `install.registry = "${OTHER}"` },
      { YARN_REGISTRY: OTHER, YARN_NPM_REGISTRY_SERVER: OTHER, pnpm_config_registry: OTHER },
    ],
    ["the flag over all", by("pnpm@12.0.0"), { OFFHAND_REGISTRY: OWN, pnpm_config_registry: OTHER }],
  ])("is the project's own manager's: %s", (_what, files, variables) => {
    const { config } = projectWith(files, variables);
    expect([registryOf(config, "a"), registryOf(config, "@s/a")]).toEqual([OWN, OWN]);
  });

  test("pnpm's _auth routes a scope, and gives its token to that scope alone", () => {
    const { config } = projectWith({}, { pnpm_config__auth: auth({ "@s": { authToken: "secret-token" } }) });
    expect([registryOf(config, "@s/a"), registryOf(config, "a")]).toEqual([OWN, DEFAULT_REGISTRY]);
    expect(["@s/a", "@t/a"].map((name) => authorizationFor(new URL(OWN), config, name))).toEqual([
      "Bearer secret-token",
      undefined,
    ]);
  });

  test("an _auth that cannot be read sends no name to the default registry, and is not shown", () => {
    const { config } = projectWith({ [PNPM]: "" }, { pnpm_config__auth: '{"x": hidden' });
    expect(() => registryOf(config, "a")).toThrow(/^the environment: pnpm_config__auth must map(?!.*hidden)/s);
  });
});

describe("install scripts", () => {
  const trusting = (fields) => ({ "package.json": { name: "app", trustedDependencies: ["a"], ...fields } });
  const decide = (files, variables, subject) => {
    const { buildRules, config } = projectWith(files, variables);
    const all = { name: "a", version: "1.0.0", listedAs: ["a"], ...subject };
    return decideBuild(all, buildRules, config.trust ?? []);
  };

  test.each([
    ["ignore-scripts", { ".npmrc": "ignore-scripts=true" }],
    ["ignore-scripts", { [MY_NPMRC]: "ignore-scripts", ".npmrc": "ignore-scripts=false" }],
    ["ignore-scripts", { [MY_NPMRC]: "ignore-scripts=true", "bunfig.toml": "install.ignoreScripts = false" }],
    ["ignore-dep-scripts", { ".npmrc": "ignore-dep-scripts=true" }],
    ["ignoreScripts", { [MY_PNPM]: "ignoreScripts: true", [PNPM]: "ignoreScripts: false" }],
    ["ignoreScripts", { "bunfig.toml": "install.ignoreScripts = true" }],
    ["PNPM_CONFIG_IGNORE_SCRIPTS", {}, { PNPM_CONFIG_IGNORE_SCRIPTS: "true" }],
    ["allowBuilds", { [PNPM]: "allowBuilds:\n  a@1.0.0 || 2.0.0: false" }],
    ["permissions", { [PNPM]: "allowBuilds: { a: true }\npermissions: { a: { build: false } }" }],
    ["permissions", { [PNPM]: "permissions: { rules: { a: { build: false } } }" }],
    ["neverBuiltDependencies", trusting({ pnpm: { neverBuiltDependencies: ["a"] } })],
    ["ignoredBuiltDependencies", { [PNPM]: "ignoredBuiltDependencies: [a]" }],
    ["allowScripts", trusting({ allowScripts: { a: false } })],
    ["enableScripts", { [YARN]: "enableScripts: false" }],
    ["enableScripts", { [MY_YARN]: "enableScripts: false", ...trusting({ dependenciesMeta: { a: { built: true } } }) }],
    ["YARN_ENABLE_SCRIPTS", {}, { YARN_ENABLE_SCRIPTS: "0" }],
    ["dependenciesMeta", trusting({ dependenciesMeta: { "a@1.0.0": { built: false } } })],
    ["ignore-scripts", { "../home/.yarnrc": '"--install.ignore-scripts" true' }],
    ["ignore-scripts", { ".yarnrc": "# ours\r\nignore-scripts true\r\n" }],
    ["YARN_IGNORE_SCRIPTS", {}, { YARN_IGNORE_SCRIPTS: "true" }],
    ["allowScripts", { "deno.jsonc": '// ours\n{ "allowScripts": { "deny": ["npm:a@^1"], } }' }],
  ])("%s beats an approval, and --trust beats it: %j", (setting, files, variables) => {
    expect(decide({ ...trusting(), ...files }, variables)).toEqual({
      verdict: "refuse",
      origin: expect.stringContaining(setting),
    });
    expect(decide({ ...trusting(), ...files }, { ...variables, OFFHAND_TRUST: "a" }).verdict).toBe("approve");
  });

  test.each([
    ["approve", { "package.json": { allowScripts: { "a@1.0.0": true } } }],
    [undefined, { "package.json": { allowScripts: { "a@^1": true, "a@2.0.0": true } } }],
    ["approve", { [MY_NPMRC]: "allow-scripts=b, a" }],
    [undefined, { [MY_NPMRC]: "allow-scripts=a", "package.json": { allowScripts: { b: true } } }],
    ["approve", { [PNPM]: "allowBuilds: { a: true, a@2.0.0: false }" }],
    ["approve", { [PNPM]: "permissions: { a: { build: true } }" }],
    ["approve", { [PNPM]: "onlyBuiltDependenciesFile: list.json", "list.json": '["a"]' }],
    [undefined, { [MY_PNPM]: "allowBuilds: { a: true }" }],
    [undefined, { [`../${PNPM}`]: "allowBuilds: { a: true }" }],
    [undefined, { [YARN]: "enableScripts: true", [PNPM]: "dangerouslyAllowAllBuilds: true" }],
    ["approve", { [YARN]: "enableScripts: false", "package.json": { dependenciesMeta: { a: { built: true } } } }],
    ["approve", { ...trusting(), [MY_NPMRC]: "ignore-scripts=true" }, { npm_config_ignore_scripts: "false" }],
    ["review", { ...trusting(), [PNPM]: "strictDepBuilds: true" }],
    ["review", { ".npmrc": "strict-allow-scripts=true" }],
    ["approve", { [PNPM]: "strictDepBuilds: true\nonlyBuiltDependencies: [a]" }],
    ["refuse", { [PNPM]: "strictDepBuilds: true\nallowBuilds: { a: false }" }],
    [undefined, { [PNPM]: "strictDepBuilds: true\ndangerouslyAllowAllBuilds: true" }],
    [undefined, { ...by("pnpm@10.1.0"), [PNPM]: "strictDepBuilds: true\nneverBuiltDependencies: []" }],
    [undefined, { ...by("pnpm@10.1.0"), [PNPM]: "onlyBuiltDependencies: [b]", [MY_NPMRC]: "allow-scripts=a" }],
    [undefined, by("pnpm@12.0.0", { allowScripts: { a: true }, dependenciesMeta: { a: { built: true } } })],
  ])("the verdict is %s under %j", (verdict, files, variables) => {
    expect(decide(files, variables).verdict).toBe(verdict);
  });

  const COMMIT = "0123456789".repeat(4);
  const source = { type: "git", location: `git+https://git.invalid/a.git#${COMMIT}` };
  test.each([
    [undefined, { [PNPM]: "allowBuilds: { a: true }" }, ["a"]],
    [undefined, { "package.json": { allowScripts: { a: true } } }, ["a"]],
    [undefined, trusting(), ["extra"]],
    [undefined, trusting(), []],
    ["approve", trusting(), ["a"]],
    ["approve", { [PNPM]: 'allowBuilds: { "a@git+https://git.invalid/a.git": true }' }, ["a"]],
    ["approve", { "package.json": { allowScripts: { "git+https://git.invalid/a.git#0123456": true } } }, []],
    [undefined, { "package.json": { allowScripts: { "git+https://git.invalid/a.git#7654321": true } } }, []],
    ["refuse", { ...trusting(), [PNPM]: "allowBuilds: { a: false }" }, ["a"]],
  ])("for a repository that calls itself a, the verdict is %s under %j, listed as %j", (verdict, files, listedAs) => {
    expect(decide(files, {}, { source, listedAs }).verdict).toBe(verdict);
  });
});

describe("the release age", () => {
  const NOW = Date.parse("2026-06-30T00:00:00Z");
  /** The age in days from which a version passes. */
  function daysToWait(files, variables, name = "a") {
    const gate = gateFor(name, projectWith(files, variables).config.policy, NOW, []);
    return Array.from({ length: 30 }, (_, days) => days).find(
      (days) => !gate?.objectionTo("1.0.0", { time: NOW - days * DAY }),
    );
  }
  const deno = (minimumDependencyAge) => ({ "deno.json": { minimumDependencyAge } });

  test.each([
    [1, {}],
    [0, { ".npmrc": "min-release-age=0" }],
    [0, { [PNPM]: "minimumReleaseAgeExclude: [a@1.0.0]" }],
    [1, { [YARN]: "npmScopes: { s: { npmMinimalAgeGate: 1w } }" }],
    [7, { [PNPM]: "minimumReleaseAge: 10080", ".npmrc": "min-release-age=2" }],
    [7, { [PNPM]: "minimumReleaseAge: 10080", ".npmrc": "min-release-age=2\nmin-release-age-exclude=a" }],
    [2, { [PNPM]: "minimumReleaseAge: 10080\nminimumReleaseAgeExclude: [a]", ".npmrc": "min-release-age=2" }],
    [7, { [MY_YARN]: "npmMinimalAgeGate: 1w", "bunfig.toml": "install.minimumReleaseAge = 0" }],
    [2, { [MY_NPMRC]: "min-release-age=7", ".npmrc": "min-release-age=2" }],
    [2, { [PNPM]: "minimumReleaseAge: 10080" }, { pnpm_config_minimum_release_age: "2880" }],
    [7, { ...by("pnpm@10.1.0"), [PNPM]: "minimumReleaseAge: 10080" }, { pnpm_config_minimum_release_age: "0" }],
    [7, { ...by("pnpm@12.0.0"), [MY_PNPM]: "minimumReleaseAge: 10080", ".npmrc": "minimum-release-age=0" }],
    [3, {}, { YARN_NPM_MINIMAL_AGE_GATE: "3d" }],
    [2, deno(2880)],
    [8, deno("P1WT12H")],
    [10, deno("2026-06-20")],
    [0, deno(false)],
    [0, deno({ age: "P7D", exclude: ["npm:a"] })],
    [0, { [PNPM]: "minimumReleaseAge: 10080" }, { OFFHAND_MINIMUM_RELEASE_AGE: "0" }],
    [0, { [PNPM]: "minimumReleaseAge: 10080" }, { OFFHAND_MINIMUM_RELEASE_AGE_EXCLUDES: "a" }],
  ])("is %i days under %j %j", (days, files, variables) => {
    expect(daysToWait(files, variables)).toBe(days);
  });

  test.each([
    [{}, { time: NOW }, false],
    [{ [PNPM]: "minimumReleaseAge: 60" }, { time: NOW }, true],
    [{ [PNPM]: "minimumReleaseAge: 60\nminimumReleaseAgeStrict: false" }, { time: NOW }, false],
    [{ [PNPM]: "minimumReleaseAgeStrict: true" }, { time: NOW }, true],
    [{ [PNPM]: "minimumReleaseAge: 60" }, {}, undefined],
    [{ [PNPM]: "minimumReleaseAgeIgnoreMissingTime: false" }, {}, true],
    [{ [PNPM]: "trustPolicy: no-downgrade" }, { time: 0, lostEvidence: "provenance" }, true],
    [{ [PNPM]: "trustPolicy: off" }, { time: 0, lostEvidence: "provenance" }, undefined],
    [
      { [PNPM]: "trustPolicy: no-downgrade\ntrustPolicyIgnoreAfter: 60" },
      { time: 0, lostEvidence: "provenance" },
      undefined,
    ],
  ])("under %j, an objection to %j binds: %s", (files, facts, isBinding) => {
    const gate = gateFor("a", projectWith(files).config.policy, NOW, []);
    expect(gate.objectionTo("1.0.0", facts)?.isBinding).toBe(isBinding);
  });

  test.each([
    [true, { [PNPM]: "minimumReleaseAge: 60" }],
    [true, { [PNPM]: "trustPolicy: no-downgrade" }],
    [false, { [PNPM]: "minimumReleaseAge: 60\ntrustLockfile: true" }],
    [false, { ...by("pnpm@10.1.0"), [PNPM]: "minimumReleaseAge: 60" }],
    [false, { [PNPM]: "", ".npmrc": "min-release-age=1\nminimum-release-age=60" }],
  ])("pnpm's lockfile is held to it: %s under %j", (isChecked, files) => {
    expect(Boolean(gateForPnpmLock("a", projectWith(files).config.policy, NOW))).toBe(isChecked);
  });

  test("one that cannot be read names its file and line", () => {
    expect(() => daysToWait(deno("soon"))).toThrow("deno.json:2: minimumDependencyAge must be minutes");
  });
});

describe("sources and hosts", () => {
  const refusal = (check) => {
    try {
      return check();
    } catch (error) {
      return error.message;
    }
  };
  const git = (location) => ({ type: "git", location });
  const approving = { [YARN]: 'approvedGitRepositories: ["https://github.com/acme/*", "ssh://git@git.invalid/**"]' };

  test.each([
    [approving, git("github:acme/kit#main"), true, undefined],
    [approving, git("git+ssh://git@git.invalid/a/b.git"), false, undefined],
    [approving, git("git+https://github.com/other/kit.git"), true, "approvedGitRepositories"],
    [{ [YARN]: 'approvedGitRepositories: ["**"]' }, git("git+https://git.invalid/a.git"), true, undefined],
    [{ [YARN]: "approvedGitRepositories: []" }, git("github:acme/kit"), true, "approvedGitRepositories"],
    [{ [PNPM]: "blockExoticSubdeps: true" }, git("github:acme/kit"), true, undefined],
    [{ [PNPM]: "blockExoticSubdeps: true", ".npmrc": "allow-git=all" }, git("acme/kit"), false, "blockExoticSubdeps"],
    [{ ".npmrc": "allow-directory=root" }, { type: "folder", location: "/a" }, false, "allow-directory=root"],
    [{ ".npmrc": "allow-file=none" }, { type: "url", location: OWN }, false, undefined],
  ])("under %j, %j, the user's own: %s, is refused by %s", (files, source, isRoot, setting) => {
    const { sources } = projectWith(files).config.policy;
    expect(refusal(() => checkSource(sources, "a", source, isRoot))).toEqual(
      setting && expect.stringContaining(setting),
    );
  });

  test.each([
    [{ ...by("pnpm@10.1.0"), [PNPM]: "blockExoticSubdeps: true" }, "lock", false],
    [{ ...by("pnpm@12.0.0"), [PNPM]: "blockExoticSubdeps: true" }, "lock", true],
    [{ ...by("pnpm@10.1.0"), [PNPM]: "blockExoticSubdeps: true" }, "override", true],
    [{ ".npmrc": "allow-git=root" }, "override", false],
  ])("under %j, a package's repository from a %s is refused: %s", (files, through, isRefused) => {
    const { sources } = projectWith(files).config.policy;
    expect(Boolean(refusal(() => checkSource(sources, "a", git("acme/kit"), false, through)))).toBe(isRefused);
  });

  test("Yarn's variable replaces the list in its file", () => {
    const variables = { YARN_APPROVED_GIT_REPOSITORIES: "https://own.invalid/*" };
    const { sources } = projectWith({ [YARN]: 'approvedGitRepositories: ["**"]' }, variables).config.policy;
    expect(() => checkSource(sources, "a", git("acme/kit"), true)).toThrow("YARN_APPROVED_GIT_REPOSITORIES");
  });

  test.each([
    ["networkSettings: { '*.invalid': { enableNetwork: false }, own.invalid: { enableNetwork: true } }"],
    ["enableNetwork: false\nnetworkSettings: { own.invalid: { enableNetwork: true } }"],
  ])("Yarn's %j admits one host", (text) => {
    const { policy, offline } = projectWith({ [YARN]: text }).config;
    expect([offline, ...[OWN, OTHER].map((url) => refusal(() => checkHost(policy.hosts, url, "a")))]).toEqual([
      false,
      undefined,
      expect.stringContaining("networkSettings"),
    ]);
  });
});

test.each([
  [{ [PNPM]: "offline: true", ".npmrc": "offline=false" }, {}, { offline: true }],
  [{}, { YARN_ENABLE_NETWORK: "0" }, { offline: true }],
  [{ [PNPM]: "offline: true" }, { OFFHAND_OFFLINE: "0" }, { offline: false }],
  [
    { "../home/.bunfig.toml": 'install.security.scanner = "s"' },
    { OFFHAND_INSTALL: "fallback" },
    { install: "disable" },
  ],
  [{ [PNPM]: "frozenLockfile: true" }, {}, { policy: { frozen: [{ isForProject: true }] } }],
  [by("yarn@4.0.0"), { YARN_ENABLE_IMMUTABLE_INSTALLS: "true" }, { policy: { frozen: [{ isForProject: true }] } }],
  [by("npm@12.0.0"), { YARN_ENABLE_IMMUTABLE_INSTALLS: "true" }, { policy: { frozen: [] } }],
  [by("yarn@4.0.0"), { CI: "true" }, { policy: { frozen: [], hardened: [], builds: [], sources: [] } }],
])("%j with %j gives %j", (files, variables, expected) => {
  expect(projectWith(files, variables).config).toMatchObject(expected);
});

test("a child with an environment of its own keeps every protective variable, and no token", () => {
  const prefixes = { npm: "npm_config_", pnpm: "pnpm_config_", Yarn: "YARN_", "Yarn 1": "YARN_" };
  // These are maps or lists of approvals, which no variable needs to carry.
  const others = /^(onlyBuilt|dependenciesMeta|networkSettings|npmScopes)/;
  const names = TABLES.filter(({ tool }) => prefixes[tool]).flatMap(({ tool, keys }) =>
    Object.keys(keys).flatMap((key) => (others.test(key) ? [] : prefixes[tool] + dashed(key).replaceAll("-", "_"))),
  );
  onTestFinished(() => vi.unstubAllEnvs());
  for (const name of names) vi.stubEnv(name, "1");
  vi.stubEnv("pnpm_config__auth", auth({ "@s": { authToken: "secret-token" } }));
  const { env } = withSettings({ env: {} });
  expect(names.filter((name) => env[name] !== "1")).toEqual([]);
  expect(env.pnpm_config__auth).toBe(auth({ "@s": {} }));
});
