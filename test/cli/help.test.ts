import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { expectFailure, expectOutput, NODE_KINDS, sandbox } from "../support/sandbox.ts";

test("each way to ask for help gives the same, and a script of a new verb's name still runs", async () => {
  const box = await sandbox();
  for (const name of ["", "bundle", "x", "run"]) {
    const { stdout } = await box.offhand(`help ${name}`.trim());
    expect(stdout).toContain(name === "bundle" ? "--include <glob>" : "--allow-net");
    await expectOutput(box.offhand(`${name} --help`.trim()), stdout);
  }
  for (const name of ["help", "check", "completions"]) {
    box.write({ [`${name}.js`]: 'console.log("mine");' });
    expect((await expectOutput(box.offhand(name), "mine")).stderr).toContain(`--command ${name}`);
  }
});

test("a mistyped command, flag or task gets the nearest real one", async () => {
  const box = await sandbox();
  box.write({ "s.js": "", "package.json": { scripts: { build: "true", test: "true" } } });
  const mistakes = {
    "lokc s.js": "offhand lock",
    "help bundel": "offhand bundle",
    "--command tre": "offhand tree",
    ci: "offhand link",
    build: "offhand task build",
    "lock s.jss": "s.js",
    "bundle s.js -o b.mjs": "--out",
    "--ofline s.js": "--offline",
    "--wacth s.js": "--watch",
    "--sandbox --allow-nett s.js": "--allow-net",
    "lock --updat s.js": "--update",
    "x --pakage a b": "--package",
    "cache prun": "prune",
    "task biuld": "build",
    "run tset": "test",
  };
  for (const [args, meant] of Object.entries(mistakes))
    await expectFailure(box.offhand(args), `Did you mean \`${meant}\`?`);
  for (const args of ["lock.ts", "check s.js --watch"])
    expect((await box.offhand(args)).stderr).not.toContain("Did you mean");
  expect((await box.offhand("s.js --sandbox")).stderr).toContain("there is no sandbox");
});

test.each(NODE_KINDS)("on %s, a syntax error shows its place and its line, and a caught error its name", async (on) => {
  const box = await sandbox();
  const broken = '// é\r\n\tconst é = "😀" {;\r\n';
  const metadata = { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } };
  box.write({
    ...{ "a.ts": broken, "a.mjs": broken, "long.ts": `${"1 + ".repeat(500)};${" ".repeat(500)}` },
    ...{ "nest/tsconfig.json": metadata, "nest/a.ts": "@é class A {}\nconst é;" },
    "catch.mjs": 'await import("./a" + ".ts").catch(console.log);',
  });
  const frame = `:2:17: Expected ";" but found "{"\n  2 | \tconst é = "😀" {;\n    | \t${" ".repeat(14)}^`;
  for (const args of ["a.ts", "lock a.mjs", "bundle a.mjs --out b.mjs"])
    await expectFailure(box.offhand(args, { on }), frame);
  await expectFailure(box.offhand("nest/a.ts", { on }), /a\.ts:2:[78]: .*\n {2}2 \| const é;/);
  expect((await expectFailure(box.offhand("long.ts", { on }), "long.ts:1:2001:")).stderr.length).toBeLessThan(400);
  // Node makes a plain Error of one that comes from its hooks thread.
  const printed = on === "node20" ? /^\[Error \[OffhandError\]: / : /^\[?OffhandError: /;
  expect((await box.offhand("catch.mjs", { on })).stdout).toMatch(printed);
});

/** Each gives the words that the shell offers for a line. */
const SHELLS = {
  bash: (line) => [
    "-c",
    'source <(offhand completions bash); COMP_LINE=$0 COMP_POINT=${#0}; _offhand offhand "${0##*[ :=]}"; printf "%s\\n" "${COMPREPLY[@]}"',
    line,
  ],
  // Its completion system runs only in an editor's widget.
  zsh: (line) => [
    "-fc",
    'compdef() { :; }; compset() { :; }; compadd() { shift; print -rl -- $@; }; _files() { print -l $words[CURRENT]*(N); }; source <(offhand completions zsh); words=("${(@s: :)1}"); CURRENT=$#words; _offhand',
    "zsh",
    line,
  ],
  fish: (line) => ["-c", "offhand completions fish | source; complete -C $argv[1]", line],
};

test.for(Object.keys(SHELLS))("%s completes commands, flags, tasks and files", async (shell, context) => {
  if (!existsSync(`/usr/bin/${shell}`) && shell !== "bash") context.skip(`needs ${shell}`);
  const box = await sandbox();
  box.write({ "script.ts": "", "package.json": { scripts: { build: "", "test:unit": "", "$(touch ran)": "" } } });
  const offered = async (line) =>
    (await box.spawn(shell, SHELLS[shell](`offhand ${line}`))).stdout
      .split("\n")
      .filter(Boolean)
      .map((word) => word.split("\t")[0]);
  expect(await offered("bun")).toEqual(["bundle"]);
  expect(await offered("--offline lock --up")).toEqual(["--update"]);
  expect(await offered("--install fo")).toEqual(["force"]);
  expect(await offered("cache pr")).toEqual(["prune"]);
  expect(await offered("lock scr")).toEqual(["script.ts"]);
  expect(await offered("task test:")).toEqual([shell === "bash" ? "unit" : "test:unit"]);
  expect(await offered("task ")).toHaveLength(3);
  expect(existsSync(box.path("ran"))).toBe(false);
});
