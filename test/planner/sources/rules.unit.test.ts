// The manual's list: each rule hides the later ones, and says that it decided.
import { join } from "node:path";
import { expect, test } from "vitest";
import { followingLocks } from "../../../src/planner/sources/locks.ts";
import { SourceFinder } from "../../../src/planner/sources/rules.ts";
import { Project } from "../../../src/project/project.ts";
import { temporaryFolder, writeFiles } from "../../support/process.ts";

const lock = (version) => ({
  lockfileVersion: 3,
  packages: { "node_modules/kit": { version, integrity: "sha512-x" } },
});
const LOCK_BLOCK = '{"version":1,"imports":{"kit@^3":"kit@3.0.0"},"packages":{"kit@3.0.0":{"integrity":"sha512-x"}}}';
const PACKAGE_BLOCK = '// /// package\n// { "dependencies": { "kit": "^3" } }\n// ///\n';

/** Weakest first. Each adds its files to those before it. */
const RULES = [
  ["the tag latest", {}],
  ['"^1" in <root>/package.json', { "package.json": { dependencies: { kit: "^1" } } }],
  ["<root>/package-lock.json", { "package-lock.json": lock("1.0.0") }],
  [
    "a package of the workspace",
    {
      "package.json": { workspaces: ["kit"], dependencies: { kit: "^1" } },
      "package-lock.json": { lockfileVersion: 3, packages: {} },
      "kit/package.json": { name: "kit", version: "1.0.0" },
    },
  ],
  ["NODE_PATH", { "lib/kit.js": "" }],
  ["it is in node_modules", { "node_modules/kit/index.js": "" }],
  ["the package block", { "s.ts": PACKAGE_BLOCK }],
  ["the lock block", { "s.ts": `${PACKAGE_BLOCK}// /// lock\n// ${LOCK_BLOCK}\n// ///\n` }],
  ["the exports of", { "package.json": { name: "kit", exports: "./s.ts" } }],
  ["the paths of", { "tsconfig.json": { compilerOptions: { paths: { kit: ["./s.ts"] } } } }],
];

function find(folder, specifier, variables = {}) {
  const env = { HOME: folder, NODE_PATH: "lib", npm_config_registry: "http://127.0.0.1:1/", ...variables };
  const project = new Project({ script: join(folder, "s.ts"), home: folder, cwd: folder, env }, {});
  const locks = followingLocks(project, () => {});
  const finder = new SourceFinder({
    project,
    locks,
    added: new Map(),
    conditions: [],
    installMode: () => project.config.install,
  });
  return finder.find({ folder, specifier, kind: "import" });
}

test("a bare name comes from the first rule that applies", async () => {
  const folder = temporaryFolder();
  for (const [reason, files] of RULES) {
    writeFiles(folder, files);
    expect((await find(folder, "kit")).because).toContain(reason.replace("<root>", folder));
  }
});

test.each([
  ["kit@^1", {}, { wanted: { locked: { version: "1.0.0" } } }],
  ["kit@^2", {}, { because: "the specifier's own version" }],
  ["kit", { OFFHAND_INSTALL: "force" }, { wanted: { locked: { version: "1.0.0" } } }],
  ["other", {}, { type: "runtime", otherwise: { reason: "not-allowed" } }],
  ["other", { OFFHAND_INSTALL: "fallback" }, { isUnlisted: true }],
  ["other", { OFFHAND_INSTALL: "fallback", OFFHAND_DECLARED_ONLY: "1" }, { failure: { reason: "not-allowed" } }],
  ["kit@^2", { OFFHAND_FROZEN_LOCKFILE: "1" }, { failure: { reason: "not-allowed" } }],
  ["kit@^1", { OFFHAND_INSTALL: "disable" }, { failure: { reason: "not-allowed" } }],
])("beside a node_modules and a lockfile, %s under %o", async (specifier, variables, expected) => {
  const folder = temporaryFolder();
  writeFiles(folder, { "package-lock.json": lock("1.0.0"), "node_modules/kit/index.js": "" });
  expect(await find(folder, specifier, variables)).toMatchObject(expected);
});
