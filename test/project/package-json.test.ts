import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { installWith, MANAGERS } from "../support/managers.ts";
import { succeed, writeFiles } from "../support/process.ts";
import { listen, pack } from "../support/registry.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, RUNTIMES, SAVED_AS, sandbox } from "../support/sandbox.ts";

async function repository(box, name) {
  const folder = join(box.root, name);
  const git = (...args) =>
    succeed("git", ["-c", "user.name=test", "-c", "user.email=test@example.invalid", ...args], { cwd: folder });
  const commit = async (id) => {
    const manifest = {
      name,
      version: "1.0.0",
      dependencies: { dep: "1" },
      scripts: { prepare: `touch ${box.path("prepared")}` },
    };
    writeFiles(folder, { "package.json": manifest, "index.js": `exports.id = "${id} " + require("dep").id;` });
    await git("init", "-q", "-b", "main");
    await git("add", ".");
    await git("commit", "-qm", id);
    return git("rev-parse", "HEAD");
  };
  return { folder, commit, url: `git+file://${folder}` };
}

describe.each(HOOK_KINDS)("on %s", (on) => {
  test("aliases, folders, tarballs and imports maps", async () => {
    const box = await sandbox();
    box.publish("dep@1.0.0").publish("dep@2.0.0");
    const remote = await listen((_request, response) =>
      response.end(pack({ name: "remote", version: "3.0.0", dependencies: { dep: "1" } })),
    );
    box.write({
      "package.json": {
        dependencies: {
          old: "npm:dep@1",
          filed: "file:./a folder",
          linked: "link:lib",
          local: "file:local.tgz",
          remote: `${remote.url}r.tgz`,
        },
        imports: { "#dep": { import: "old", require: "dep" } },
      },
      "a folder/package.json": { name: "other-name", exports: "./main.js", dependencies: { dep: "1" } },
      "a folder/main.js": 'exports.id = "folder:" + require("dep").id + require("other-name").constructor.name;',
      "lib/index.js": 'exports.id = "link:" + require("#dep").id;',
      "local.tgz": pack({ name: "dep", version: "2.0.0" }, { "index.js": 'exports.id = "tarball";' }),
      "s.mjs": printing("old", "filed", "linked", "local", "remote", "#dep", "dep@2"),
    });
    await box.expectTwice(
      () => box.preload(on, "s.mjs"),
      "dep@1.0.0 folder:dep@1.0.0Object link:dep@2.0.0 tarball remote@3.0.0 dep@1.0.0 dep@2.0.0",
    );
    box.write({ "local.tgz": pack({ name: "dep", version: "2.0.0" }, { "index.js": 'exports.id = "repacked";' }) });
    expect((await box.preload(on, "s.mjs")).stdout).toContain("repacked");
  });

  test("a workspace package is always the local one, also for a package that depends on it", async () => {
    const box = await sandbox();
    box
      .publish("lib@9.0.0")
      .publish("user@1.0.0", { peerDependencies: { lib: "*" } })
      .publish("dep@1.0.0")
      .publish("dep@2.0.0")
      .publish("dep@3.0.0");
    box.write({
      "package.json": {
        workspaces: { packages: ["packages/*"], catalog: { dep: "1" }, catalogs: { next: { dep: "2" } } },
      },
      "packages/lib/package.json": {
        name: "lib",
        version: "1.0.0",
        main: "index.ts",
        dependencies: { dep: "catalog:next" },
      },
      "packages/lib/index.ts": 'import dep from "dep"; export const id: string = "local " + dep.id;',
      "packages/app/package.json": {
        name: "app",
        dependencies: { lib: "^9", same: "workspace:lib@*", dep: "catalog:" },
      },
      "packages/app/s.mjs": `import { id } from "lib"; import { id as same } from "same"; import dep from "dep"; import user from "user";
        console.log(id, id === same, dep.id, (await user.loadAsync("lib")).id);`,
    });
    await box.expectTwice(
      () => box.preload(on, "packages/app/s.mjs"),
      "local dep@2.0.0 true dep@1.0.0 local dep@2.0.0",
    );
    expect(box.cached()).not.toContain("lib@9.0.0");
  });

  test("tsconfig paths and NODE_PATH come before the registry", async () => {
    const box = await sandbox();
    box.write({
      "jsconfig.json": SAVED_AS["UTF-8 with BOM and CRLF"](
        '{\n// comment\n"compilerOptions": { "baseUrl": "src", "paths": { "short": ["long.js"] } } }',
      ),
      "src/long.js": 'exports.id = "paths";',
      "src/based.js": 'exports.id = "baseUrl";',
      "extra/loose.js": 'exports.id = "NODE_PATH";',
      "s.mjs": printing("short", "based", "loose"),
    });
    await expectOutput(box.preload(on, "s.mjs", { env: { NODE_PATH: box.path("extra") } }), "paths baseUrl NODE_PATH");
    expect(box.registry.drain()).toEqual([]);
  });
});

test.each(RUNTIMES)("a package.json saved as Windows editors save it gives the same result on %s", async (on) => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0");
  box.write({
    "s.js":
      'import { id } from "#lib"; import old from "./old.cjs"; console.log(id, old, (await import("./la" + "te.js")).late);',
    "lib.ts": 'import a from "a"; export const id: string = a.id;',
    "old.cjs": 'module.exports = require("./older.cjs") + require("a").id;',
    "older.cjs": 'module.exports = "old ";',
    "late.js": 'export const late = "late";',
  });
  const text = JSON.stringify(
    { author: "Ren\xe9", type: "module", imports: { "#lib": "./lib.ts" }, dependencies: { a: "1" } },
    null,
    2,
  );
  for (const save of [...Object.values(SAVED_AS), (plain) => Buffer.from(plain, "latin1")]) {
    box.write({ "package.json": save(text) });
    await expectOutput(box.preload(on, "s.js"), "a@1.0.0 old a@1.0.0 late");
    if (on !== "bun") await expectOutput(box.offhand("s.js", { on }), "a@1.0.0 old a@1.0.0 late");
  }
});

test.each(["s.ts", "s.js"])("%s beside a broken package.json gets the file's name and line", async (script) => {
  const box = await sandbox();
  box.write({ "package.json": '{\n  "name": "x",\n}', [script]: "console.log(1);" });
  await expectFailure(box.offhand(script), `${box.path("package.json")}:3`);
});

test("pnpm-workspace.yaml gives members, catalogs and overrides", async () => {
  const box = await sandbox();
  box
    .publish("a@1.10.0", { dependencies: { dep: "1" } })
    .publish("a@1.1.0")
    .publish("dep@1.0.0")
    .publish("dep@2.0.0");
  const yaml = "# comment\npackages:\n  - 'libs/**'\ncatalog:\n  a: 1.10\noverrides:\n  a>dep: 2\n";
  box.write({
    "package.json": { dependencies: { a: "catalog:", lib: "workspace:^" } },
    "libs/deep/lib/package.json": { name: "lib" },
    "libs/deep/lib/index.js": 'exports.id = "local";',
    "s.cjs": 'console.log(require("a").id, require("a").load("dep").id, require("lib").id);',
  });
  for (const save of [String, ...Object.values(SAVED_AS)]) {
    box.write({ "pnpm-workspace.yaml": save(yaml) });
    await expectOutput(box.offhand("s.cjs"), "a@1.10.0 dep@2.0.0 local");
  }
});

test("git dependencies are pinned to their commit, and prepare does not run", async () => {
  const box = await sandbox();
  box.publish("dep@1.0.0");
  const repo = await repository(box, "from-git");
  const first = await repo.commit("first");
  await repo.commit("second");
  // Git itself maps the host to the local repository.
  const rewrites = ["https://github.com/", "ssh://git@github.com/", "git@github.com:"].map(
    (from) => `insteadOf = ${from}owner/repo.git`,
  );
  writeFiles(box.home, { ".gitconfig": `[url "file://${repo.folder}"]\n${rewrites.join("\n")}\n` });
  box.write({
    "package.json": { dependencies: { pinned: `${repo.url}#${first}`, branch: `${repo.url}#main` } },
    "s.mjs": printing("pinned", "branch"),
  });
  await box.expectTwice(() => box.offhand("s.mjs"), "first dep@1.0.0 second dep@1.0.0");
  await repo.commit("third");
  await expectOutput(box.offhand("s.mjs", { env: box.later(1) }), "first dep@1.0.0 second dep@1.0.0");
  await expectOutput(box.offhand("s.mjs", { env: box.later(25) }), "first dep@1.0.0 third dep@1.0.0");
  box.write({
    "package.json": { dependencies: { hosted: `github:owner/repo#${first}` } },
    "s.mjs": printing("hosted"),
  });
  // pacote first asks the host for a tarball. This proxy has none, which keeps the test on loopback.
  const proxy = await listen(() => {});
  proxy.server.on("connect", (_request, socket) => socket.end("HTTP/1.1 404 Not Found\r\n\r\n"));
  const env = { npm_config_https_proxy: proxy.url, npm_config_noproxy: "127.0.0.1" };
  await expectOutput(box.offhand("s.mjs", { env }), "first dep@1.0.0");
  expect(existsSync(box.path("prepared"))).toBe(false);
});

test.each(["npm v1", "npm v3", "pnpm 10", "pnpm 12", "yarn classic", "bun"])(
  "%s's lock pins git, tarball and folder dependencies",
  async (manager) => {
    const box = await sandbox();
    box.publish("dep@1.0.0");
    const repo = await repository(box, "from-git");
    await repo.commit("locked");
    writeFiles(repo.folder, { "package.json": { name: "from-git", version: "1.0.0", dependencies: { dep: "1" } } });
    await succeed(
      "git",
      ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qam", "no scripts"],
      { cwd: repo.folder },
    );
    const remote = await listen((_request, response) => response.end(pack({ name: "remote", version: "3.0.0" })));
    box.write({
      "package.json": {
        name: "project",
        dependencies: {
          "from-git": `${repo.url}#main`,
          remote: `${remote.url}r.tgz`,
          local: "file:./local.tgz",
          lib: "file:./lib",
        },
      },
      "local.tgz": pack({ name: "local", version: "2.0.0" }),
      "lib/package.json": { name: "lib", version: "1.0.0", dependencies: { dep: "1" } },
      "lib/index.js": 'exports.id = "lib " + require("dep").id;',
      "s.mjs": printing("from-git", "remote", "local", "lib"),
      ...MANAGERS[manager].files,
    });
    await installWith(manager, box.dir, box.registry.url);
    await repo.commit("moved");
    box.publish("dep@1.1.0");
    await box.expectTwice(
      () => box.offhand("--install=force --frozen-lockfile s.mjs"),
      "locked dep@1.0.0 remote@3.0.0 local@2.0.0 lib dep@1.0.0",
    );
  },
);

test.each([
  ["npm", { overrides: { dep: "2" } }, "dep@2.0.0 dep@2.0.0"],
  ["npm, nested", { overrides: { a: { dep: "2" } } }, "dep@2.0.0 dep@1.0.0"],
  ["npm, by reference", { devDependencies: { dep: "2" }, overrides: { dep: "$dep" } }, "dep@2.0.0 dep@2.0.0"],
  ["npm, for other versions", { overrides: { "dep@3": "2" } }, "dep@1.0.0 dep@1.0.0"],
  ["Yarn", { resolutions: { "**/dep": "2" } }, "dep@2.0.0 dep@2.0.0"],
  ["Yarn, by path", { resolutions: { "b/middle/dep": "2" } }, "dep@1.0.0 dep@2.0.0"],
  ["pnpm", { pnpm: { overrides: { "middle@1>dep": "npm:a@1" } } }, "a@1.0.0 a@1.0.0"],
])("overrides of %s apply, and to this project only", async (_kind, fields, expected) => {
  const box = await sandbox();
  box
    .publish("dep@1.0.0")
    .publish("dep@2.0.0")
    .publish("middle@1.0.0", { dependencies: { dep: "1" } });
  for (const name of ["a", "b"]) box.publish(`${name}@1.0.0`, { dependencies: { middle: "1" } });
  const script = 'console.log(...[require("a"), require("b")].map((top) => top.load("middle").load("dep").id));';
  box.write({ "one/package.json": fields, "one/s.cjs": script, "two/s.cjs": script });
  await box.expectTwice(() => box.offhand("one/s.cjs"), expected);
  await expectOutput(box.offhand("two/s.cjs"), "dep@1.0.0 dep@1.0.0");
});

describe("patches", () => {
  const patch = (prefix, word) => `diff --git a/${prefix}word.js b/${prefix}word.js
--- a/${prefix}word.js
+++ b/${prefix}word.js
@@ -1,2 +1,2 @@
 // a word
-module.exports = "plain";
+module.exports = "${word}" + require("./added.js");
diff --git a/${prefix}added.js b/${prefix}added.js
new file mode 100644
--- /dev/null
+++ b/${prefix}added.js
@@ -0,0 +1 @@
+module.exports = "!";
`;
  async function withPackage() {
    const box = await sandbox();
    box
      .publish("@s/dep@1.0.0", { files: { "word.js": '// a word\nmodule.exports = "plain";\n' } })
      .publish("a@1.0.0", { dependencies: { "@s/dep": "1" } });
    const script = 'console.log(require("a").load("@s/dep/word.js"));';
    box.write({ "one/s.cjs": script, "two/s.cjs": script });
    return box;
  }

  test.each([
    ["patchedDependencies", { patchedDependencies: { "@s/dep@1.0.0": "fix.patch" } }, "fix.patch", ""],
    ["pnpm's field", { pnpm: { patchedDependencies: { "@s/dep": "fix.patch" } } }, "fix.patch", ""],
    [
      "a range before the bare name",
      { patchedDependencies: { "@s/dep": "no.patch", "@s/dep@^1": "fix.patch" } },
      "fix.patch",
      "",
    ],
    ["patch-package", { name: "one" }, "patches/@s+dep+1.0.0.patch", "node_modules/@s/dep/"],
  ])("of %s go to a private copy", async (_kind, fields, file, prefix) => {
    const box = await withPackage();
    box.write({ "one/package.json": fields, [`one/${file}`]: patch(prefix, "patched") });
    await box.expectTwice(() => box.offhand("one/s.cjs"), "patched!");
    await expectOutput(box.offhand("two/s.cjs"), "plain");
    expect(readFileSync(join(box.cache, "@s/dep@1.0.0/word.js"), "utf8")).toContain("plain");
    for (const [form, save] of Object.entries(SAVED_AS)) {
      box.write({ [`one/${file}`]: save(patch(prefix, form)) });
      await expectOutput(box.offhand("one/s.cjs"), `${form}!`);
    }
    await expectOutput(box.offhand("cache verify"), "checked 2 packages: all sound");
  });

  test("that do not apply, or leave the package, are errors", async () => {
    const box = await withPackage();
    box.write({
      "one/package.json": { patchedDependencies: { "@s/dep@1.0.0": "fix.patch" } },
      "one/fix.patch": patch("", "x").replace('"plain"', '"other"'),
    });
    await expectFailure(box.offhand("one/s.cjs"), box.path("one/fix.patch"), "does not apply");
    box.write({ "one/fix.patch": "--- /dev/null\n+++ b/../../../../../../escaped.js\n@@ -0,0 +1 @@\n+x\n" });
    await expectFailure(box.offhand("one/s.cjs"), "outside the package");
  });
});

test.each([
  ["package.json", '{\n  "dependencies": {\n    "a": "1",,\n  }\n}', 3],
  ["package.json", '{\n  "dependencies": {\n    "a": 1\n  }\n}', 3],
  ["package.json", '{\n  "dependencies": {\n    "a": "^^1"\n  }\n}', 3],
  ["tsconfig.json", '{\n  "compilerOptions": {\n    "paths" {}\n  }\n}', 3],
  ["pnpm-workspace.yaml", "packages:\n  - a\n b: c\n", 3],
  ["bunfig.toml", '[install]\n\nauto = "force\n', 3],
  [".npmrc", "# comment\n\n@s:registry=not-a-url\n", 3, "@s/a"],
])("a broken %s is named with its line", async (file, text, line, name = "a") => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({ [file]: text, "s.mjs": printing(name) });
  await expectFailure(box.offhand("s.mjs"), `${box.path(file)}:${line}`);
});

test("`offhand why` gives the version, the rule, the registry and the path", async () => {
  const box = await sandbox();
  box
    .publish("a@1.0.0", { dependencies: { dep: "1" } })
    .publish("a@2.0.0")
    .publish("dep@1.0.0")
    .publish("b@1.0.0");
  box.write({ "package.json": { dependencies: { a: "^1" } }, "s.mjs": printing("a") });
  const report = (id, rule) =>
    `${id}\n  chosen by: ${rule}\n  registry:  ${box.registry.url}\n  path:      ${join(box.cache, id)}`;
  await expectOutput(box.offhand("why a"), report("a@1.0.0", `"^1" in ${box.path("package.json")}`));
  await expectOutput(box.offhand("why a@2 s.mjs"), report("a@2.0.0", "the specifier's own version"));
  await expectOutput(box.offhand("why b s.mjs"), report("b@1.0.0", "nothing lists it, so the tag latest"));
  await expectOutput(box.offhand("why dep s.mjs"), report("dep@1.0.0", "a dependency of a@1.0.0"));
  await expectFailure(box.offhand("why nope"), "there is no package nope");
});

test.each(HOOK_KINDS)(
  "a member's exports may say .js for .ts, and paths may be in a referenced tsconfig, on %s",
  async (on) => {
    const box = await sandbox();
    box.write({
      "package.json": { workspaces: ["ui"] },
      "ui/package.json": { name: "ui", type: "module", exports: { "./*": "./src/*.js" } },
      "ui/src/b.ts": 'export default { id: "member" as string };',
      "tsconfig.json": { files: [], references: [{ path: "./tsconfig.app.json" }] },
      "tsconfig.app.json": { compilerOptions: { paths: { utils: ["./lib/utils.ts"] } } },
      "lib/utils.ts": 'export default { id: "aliased" };',
      "s.ts": printing("ui/b", "utils"),
    });
    await expectOutput(box.preload(on, "s.ts"), "member aliased");
    expect(box.registry.drain()).toEqual([]);
  },
);
