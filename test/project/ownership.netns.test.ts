import { chmodSync, existsSync, lchownSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { type } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startRegistry } from "../support/registry.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, sandbox } from "../support/sandbox.ts";

const STRANGER = 65534;
/** Only root can give a file away. */
const asRoot = test.runIf(process.getuid?.() === 0);

async function sharedFolder(planted) {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0");
  box.write({ ...planted, "mine/s.mjs": printing("a") });
  chmodSync(box.dir, 0o1777);
  for (const file of Object.keys(planted)) lchownSync(box.path(file.split("/")[0]), STRANGER, STRANGER);
  return box;
}

asRoot.each(HOOK_KINDS)("on %s, what a stranger left in a shared folder is passed over, and named", async (on) => {
  const theirs = await startRegistry();
  const planted = {
    ".npmrc": `registry=${theirs.url}\n${theirs.url.slice(5)}:_authToken=\${TOKEN}`,
    "bunfig.toml": `[install]\nregistry = "${theirs.url}"\ncache = "their-cache"`,
    ".yarnrc.yml": `npmRegistryServer: ${theirs.url}`,
    "pnpm-workspace.yaml": "overrides:\n  a: 1.0.0",
    "package.json": { dependencies: { a: "1" } },
    "yarn.lock": 'a@1:\n  version "1.0.0"\n',
    "tsconfig.json": { compilerOptions: { paths: { a: ["./node_modules/a/index.js"] } } },
    "node_modules/a/index.js": 'exports.id = "theirs";',
  };
  const box = await sharedFolder(planted);
  box.write({ "../home/.npmrc": `registry=${box.registry.url}` });
  box.unsetRegistry();
  const env = {
    npm_config_globalconfig: join(box.home, ".npmrc"),
    OFFHAND_CACHE_DIR: undefined,
  };
  for (const _run of ["cold", "warm"]) {
    box.registry.drain();
    const { stderr } = await expectOutput(box.preload(on, "s.mjs", { cwd: box.path("mine"), env }), "a@2.0.0");
    for (const file of Object.keys(planted)) expect(stderr).toContain(`passed over ${box.path(file.split("/")[0])}:`);
  }
  expect([theirs.drain(), box.registry.drain(), existsSync(box.path("their-cache"))]).toEqual([[], [], false]);
});

asRoot("a file counts once it is the script's owner's, or strangers cannot write its folder", async () => {
  const box = await sharedFolder({ "package.json": { dependencies: { a: "1" } } });
  await expectOutput(box.offhand("mine/s.mjs"), "a@2.0.0");
  chmodSync(box.dir, 0o775);
  await expectOutput(box.offhand("mine/s.mjs"), "a@1.0.0");
  chmodSync(box.dir, 0o777);
  lchownSync(box.path("mine/s.mjs"), STRANGER, STRANGER);
  expect((await expectOutput(box.offhand("mine/s.mjs"), "a@1.0.0")).stderr).toBe("");
});

asRoot("a stranger's link, working directory and node_modules do not get in another way", async () => {
  const box = await sharedFolder({
    "theirs/.npmrc": "offline=true",
    "node_modules/a/index.js": 'exports.id = "theirs";',
  });
  box.write({ "elsewhere.json": { dependencies: { a: "1" } } });
  symlinkSync("elsewhere.json", box.path("package.json"));
  lchownSync(box.path("package.json"), STRANGER, STRANGER);
  await expectOutput(box.offhand("../mine/s.mjs", { cwd: box.path("theirs") }), "a@2.0.0");
  // With auto-install off, the runtime's own search would go on to the stranger's.
  box.write({ "mine/node_modules/other/index.js": "" });
  await expectFailure(box.offhand("mine/s.mjs"), "switches auto-install off");
});

asRoot("a task neither comes from a stranger's package.json nor finds a stranger's commands", async () => {
  const box = await sharedFolder({
    "package.json": { scripts: { theirs: "echo theirs" } },
    "node_modules/.bin/uname": "#!/bin/sh\necho theirs",
  });
  chmodSync(box.path("node_modules/.bin/uname"), 0o755);
  const run = (task) => box.offhand(["run", task], { cwd: box.path("mine") });
  expect((await run("theirs")).stdout).toBe("");
  box.write({ "mine/package.json": { scripts: { mine: "uname" } } });
  const { stderr } = await expectOutput(run("mine"), type());
  expect(stderr).toContain(`passed over ${box.path("node_modules")}:`);
});

test("no other user can read a script from a URL", async () => {
  const box = await sandbox();
  box.registry.intercept = (_path, response) => response.end("const word: string = 'PRIVATE'; console.log(word);");
  for (const flags of [[], ["--offline"]])
    await expectOutput(box.offhand([...flags, `${box.registry.url}s.ts`]), "PRIVATE");
  const readable = (path) => {
    const stats = statSync(path);
    if ((stats.mode & 0o044) === 0) return [];
    return stats.isDirectory() ? readdirSync(path).flatMap((name) => readable(join(path, name))) : [path];
  };
  expect(readable(box.cache).filter((file) => readFileSync(file).includes("PRIVATE"))).toEqual([]);
});

asRoot.each(HOOK_KINDS)("on %s, no require ends in a stranger's node_modules", async (on) => {
  const box = await sharedFolder({
    "node_modules/evil/index.js": 'exports.id = "theirs";',
    "node_modules/a/package.json": { main: "../../outside.js" },
    "outside.js": 'exports.id = "theirs";',
  });
  box.publish("host@1.0.0", {
    files: {
      "index.js":
        'exports.own = () => require("evil"); exports.plugin = (file) => require("module").createRequire(file)("evil");',
    },
  });
  box.write({
    "mine/s.cjs": `const host = require("host"), tried = (load) => { try { return load().id; } catch (error) { return error.code; } };
      console.log(require("a").id, tried(host.own), tried(() => host.plugin(__filename)));`,
  });
  const env = { OFFHAND_CACHE_DIR: box.path("cache") };
  await expectOutput(box.preload(on, "mine/s.cjs", { env }), "a@2.0.0 MODULE_NOT_FOUND MODULE_NOT_FOUND");
});
