import { chmodSync, readdirSync, readlinkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { expectFailure, expectOutput, NODES, printing, product, sandbox } from "../support/sandbox.ts";

describe.each(NODES)("on %s", (on) => {
  test("a script behaves as under node", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.js": `const { id } = require("a");
        console.log(id, require.main === module, process.pid, process.argv[1], process.argv.slice(2).join(), require("fs").readFileSync(0, "utf8"));
        process.exitCode = 7;`,
    });
    for (const args of ["s.js --help -- -i", "--silent run --install=force s.js --help -- -i"]) {
      const running = box.offhand(args, { on, input: "typed" });
      expect(await running).toMatchObject({
        code: 7,
        stdout: `a@1.0.0 true ${running.child.pid} ${box.path("s.js")} --help,--,-i typed`,
      });
    }
    expect(readdirSync(box.dir)).toEqual(["s.js"]);
  });

  test("an ES module needs no package type, and keeps Node's exit codes", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    box.write({
      "s.js": `${printing("a")}console.log(import.meta.main ?? true);`,
      "stuck.ts": "await new Promise<void>(() => {});",
    });
    await box.expectTwice(() => box.offhand("s.js", { on }), "a@1.0.0\ntrue");
    expect((await box.offhand("stuck.ts", { on })).code).toBe(13);
  });

  test("signals reach the script, or end it", async () => {
    const box = await sandbox();
    box.write({
      "s.mjs": 'process.on("SIGINT", () => process.exit(5)); setInterval(() => {}, 1000); console.log("ready");',
    });
    for (const [signal, ending] of [
      ["SIGINT", { code: 5 }],
      ["SIGTERM", { signal: "SIGTERM" }],
    ]) {
      const running = box.offhand("s.mjs", { on });
      await running.printed("ready");
      running.child.kill(signal);
      expect(await running).toMatchObject(ending);
    }
  });

  test("a shebang works in a file with no extension", async () => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    const scripts = {
      esm: printing("a"),
      cjs: 'console.log(require.main === module && require("a").id);',
      ts: 'import a from "a"; console.log(a.id as string);',
    };
    for (const [name, code] of Object.entries(scripts)) {
      box.write({ [name]: `#!/usr/bin/env offhand\n${code}` });
      chmodSync(box.path(name), 0o755);
      await expectOutput(
        box.spawn(box.path(name), [], { env: { PATH: `${box.bin}:${join(toolPath(on), "..")}` } }),
        "a@1.0.0",
      );
    }
  });
});

test("a linked script is found by its real folder", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0");
  box.write({ "tool/package.json": { dependencies: { a: "1" } }, "tool/s.mjs": printing("a") });
  symlinkSync(box.path("tool/s.mjs"), box.path("link"));
  await expectOutput(box.offhand("link"), "a@1.0.0");
});

test("`offhand loader` gives what --import needs", async () => {
  const box = await sandbox();
  await expectOutput(box.offhand("loader"), product.loader);
});

test("help, version and mistakes", async () => {
  const box = await sandbox();
  expect((await box.offhand("--help")).stdout).toContain("offhand lock");
  expect((await box.offhand("--version")).stdout).toMatch(/^\d+\.\d+\.\d+$/);
  await expectFailure(box.offhand([]), "no script was given");
  await expectFailure(box.offhand("absent.ts"), `there is no script ${box.path("absent.ts")}`);
  await expectFailure(box.offhand("--ofline s.js"), "there is no flag --ofline");
  await expectFailure(box.offhand("--install=maybe s.js"), "auto, fallback, force or disable");
  box.write({ "s.js": "" });
  await expectFailure(box.preload("node24", "s.js", { env: { OFFHAND_OFFLINE: "perhaps" } }), "OFFHAND_OFFLINE");
});

test("piped, there is one line for each package that the script made us download", async () => {
  const box = await sandbox();
  box
    .publish("a@1.0.0", { dependencies: { dep: "1" } })
    .publish("dep@1.0.0")
    .publish("b@1.0.0")
    .publish("c@1.0.0")
    .publish("d@1.0.0");
  box.write({ "s.mjs": printing("a", "b"), "c.mjs": printing("c"), "d.mjs": printing("d") });
  expect((await box.offhand("s.mjs")).stderr).toBe(
    "offhand: downloaded a@1.0.0 and 1 dependency\noffhand: downloaded b@1.0.0",
  );
  expect((await box.offhand("--silent c.mjs")).stderr).toBe("");
  expect((await box.offhand("--verbose d.mjs")).stderr).toContain(`GET ${box.registry.url}d/-/d-1.0.0.tgz`);
});

test("a terminal gets live progress, in colour unless NO_COLOR is set", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("b@1.0.0");
  box.write({ "a.mjs": printing("a"), "b.mjs": printing("b") });
  const onTerminal = (script, env) =>
    box.spawn("script", ["-qec", `offhand ${script}`, "/dev/null"], { env: { TERM: "xterm", ...env } });
  const coloured = (await onTerminal("a.mjs")).stdout;
  expect(coloured).toContain("\r\x1b[Koffhand: 0 downloaded");
  expect(coloured).toContain("\x1b[2moffhand:");
  const plain = (await onTerminal("b.mjs", { NO_COLOR: "1" })).stdout;
  expect(plain).toContain("offhand: downloaded b@1.0.0");
  expect(plain).not.toContain("\x1b[2m");
});

test("the cache has its documented place and layout", async () => {
  const box = await sandbox();
  box.publish("@s/a@1.0.0");
  box.write({ "s.mjs": printing("@s/a") });
  await expectOutput(box.offhand("--cache-dir ../flagged s.mjs"), "@s/a@1.0.0");
  expect(readlinkSync(join(box.root, "flagged/@s/a/1.0.0"))).toBe("../a@1.0.0");
  expect(readdirSync(join(box.root, "flagged/@s/a@1.0.0"))).toContain("index.js");
  await expectOutput(
    box.offhand("cache dir", { env: { OFFHAND_CACHE_DIR: undefined, XDG_CACHE_HOME: box.home } }),
    join(box.home, "offhand"),
  );
});
