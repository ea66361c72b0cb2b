// offhand itself, installed as users would. Its dependencies come from npm's cache, which the set-up has filled.

import { cpSync, existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "vitest";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { toolPath } from "../../scripts/tools.mjs";
import { needs, succeed, temporaryFolder } from "../support/process.ts";
import { expectOutput, printing, product, sandbox } from "../support/sandbox.ts";

const npm = (cwd, ...args) => succeed("npm", [...args, "--prefer-offline", "--no-audit", "--no-fund"], { cwd });

async function withScript() {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({ "s.ts": `${printing("a")}export enum Kind {}`, "package.json": {} });
  return box;
}

test("a global install gives the command and the loader", async () => {
  const box = await withScript();
  const prefix = temporaryFolder();
  await npm(box.dir, "install", "--global", "--prefix", prefix, product.tarball);
  const env = { PATH: [join(prefix, "bin"), dirname(toolPath("node24")), "/usr/bin", "/bin"].join(":") };
  await expectOutput(
    box.spawn("sh", ["-c", 'offhand s.ts && node --import "$(offhand loader)" s.ts'], { env }),
    "a@1.0.0\na@1.0.0",
  );
});

test("an install from a git URL builds itself, and is found by name", async () => {
  needs("node20");
  const box = await withScript();
  const repository = temporaryFolder();
  const files = await succeed("git", ["ls-files", "--cached", "--others", "--exclude-standard"], { cwd: CHECKOUT });
  for (const file of files.split("\n").filter((path) => existsSync(join(CHECKOUT, path))))
    cpSync(join(CHECKOUT, file), join(repository, file));
  const commit =
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm copy";
  await succeed("sh", ["-c", commit], { cwd: repository });
  await npm(box.dir, "install", `git+file://${repository}`);
  await expectOutput(box.spawn(box.path("node_modules/.bin/offhand"), ["s.ts"]), "a@1.0.0");
  await expectOutput(box.spawn(toolPath("node20"), ["--import", "offhand", "s.ts"]), "a@1.0.0");
  await expectOutput(box.spawn(toolPath("bun"), ["--no-install", "--preload", "offhand", "s.ts"]), "a@1.0.0");
});
