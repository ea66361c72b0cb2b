import { expect, test } from "vitest";
import { startRegistry } from "../support/registry.ts";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

const young = (hours = 1) => ({ time: Date.now() - hours * 3_600_000 });
const isFull = ({ path, headers }) => !path.endsWith(".tgz") && !headers.accept.includes("install-v1");

async function withYoung(...specifiers) {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@1.1.0", young());
  box.write({ "s.mjs": printing(...specifiers) });
  return box;
}

test("a young version is passed over at any depth, with one line, until it is a day old", async () => {
  const box = await withYoung("a");
  box.publish("dep@1.0.0", young(26)).publish("dep@1.0.1", young(25)).publish("dep@1.0.2", young(2));
  box.publish("quiet@1.0.0", { dependencies: { dep: "^1" } });
  box.write({ "s.cjs": 'console.log(require("a").id, require("quiet").load("dep").id);' });
  const { stderr } = await expectOutput(box.offhand("s.cjs"), "a@1.0.0 dep@1.0.1");
  expect(stderr.split("\n").filter((line) => !line.includes("downloaded"))).toEqual([
    "offhand: held back a@1.1.0, dep@1.0.2, published less than 24 hours ago. --prefer-latest does not wait.",
  ]);
  expect(
    box.registry.requests
      .filter(isFull)
      .map(({ path }) => path)
      .sort(),
  ).toEqual(["/a", "/dep"]);
  await box.expectTwice(() => box.offhand("s.cjs"), "a@1.0.0 dep@1.0.1");
  expect((await box.offhand("why a s.cjs")).stdout).toContain("held back: 1.1.0, by the default release age");
  await expectOutput(box.offhand("s.cjs", { env: box.later(25) }), "a@1.1.0 dep@1.0.1");
});

test.each([["--prefer-latest"], ["--minimum-release-age=0"], ["--minimum-release-age-excludes=a"]])(
  "%s gets it, and the script keeps it, but a new script does not",
  async (flag) => {
    const box = await withYoung("a");
    await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
    await expectOutput(box.offhand(`${flag} s.mjs`), "a@1.1.0");
    await expectOutput(box.offhand("s.mjs"), "a@1.1.0");
    box.write({ "tag.mjs": printing("a"), "range.mjs": printing("a@^1") });
    for (const script of ["tag.mjs", "range.mjs"]) await expectOutput(box.offhand(script), "a@1.0.0");
  },
);

test("an exact version, another tag, a lock, an undated version and a private scope do not wait", async () => {
  const box = await withYoung("a@1.1.0", "b@next", "undated", "@own/c");
  const own = (await startRegistry()).publish("@own/c@1.0.0").publish("@own/c@1.1.0", young());
  box.publish("b@1.0.0").publish("b@2.0.0", { ...young(), tag: "next" });
  box.publish("undated@1.0.0", young()).publish("undated@1.1.0", { time: null });
  box.write({ ".npmrc": `@own:registry=${own.url}`, "locked.mjs": printing("a@^1") });
  const { stderr } = await expectOutput(box.offhand("s.mjs"), "a@1.1.0 b@2.0.0 undated@1.1.0 @own/c@1.1.0");
  expect(stderr).not.toMatch(/warning|held back/);
  await box.offhand("lock --prefer-latest locked.mjs");
  await expectOutput(box.offhand("locked.mjs"), "a@1.1.0");
});

test("lock --update waits, and so does a script that finds a lock's young version in the cache", async () => {
  const box = await withYoung("a@^1");
  box.write({ "new.mjs": printing("a@^1") });
  await box.offhand("lock --prefer-latest s.mjs");
  await expectOutput(box.offhand("s.mjs"), "a@1.1.0");
  await expectOutput(box.offhand("new.mjs"), "a@1.0.0");
  expect((await box.offhand("lock --update s.mjs")).stdout).toContain("~ a 1.1.0 -> 1.0.0");
});

test("it never fails a run", async () => {
  const box = await withYoung("a@^1.1");
  const warning = /warning: a@1.1.0 was published at .*No older version fits/;
  expect((await expectOutput(box.offhand("s.mjs"), "a@1.1.0")).stderr).toMatch(warning);
  box.write({ "offline.mjs": printing("a@^1"), "b.mjs": printing("b") });
  expect((await expectOutput(box.offhand("--offline offline.mjs"), "a@1.1.0")).stderr).toMatch(warning);
  box.publish("b@1.0.0").publish("b@1.1.0", young());
  box.registry.intercept = (path, response, { headers }) => isFull({ path, headers }) && response.writeHead(403).end();
  expect((await expectOutput(box.offhand("b.mjs"), "b@1.1.0")).stderr).toContain("without knowing its age");
});

test("on a terminal, a name that is new to the registry and that nothing lists is asked about", async () => {
  const box = await sandbox();
  box.publish("fresh@1.0.0", young()).publish("listed@1.0.0", young());
  box.write({ "s.mjs": printing("fresh"), "listed.mjs": printing("listed@^1") });
  const onTerminal = (script, input) => box.spawn("script", ["-qec", `offhand ${script}`, "/dev/null"], { input });
  const question = "fresh is new to the registry, and nothing lists it. Install it? [y/N]";
  expect(await onTerminal("s.mjs", "\n")).toMatchObject({ code: 1, stdout: expect.stringContaining(question) });
  expect(box.cached()).toEqual([]);
  expect(await onTerminal("s.mjs", "y\n")).toMatchObject({ code: 0, stdout: expect.stringMatching(/fresh@1.0.0\s*$/) });
  for (const script of ["s.mjs", "listed.mjs"])
    expect(await onTerminal(script, "")).toMatchObject({ code: 0, stdout: expect.not.stringContaining("[y/N]") });
});

test("a version that the registry has withdrawn is only for the script that runs it", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@1.1.0");
  box.write({ "s.mjs": printing("a@^1"), "hears.mjs": printing("a@~1.0"), "tag.mjs": printing("a") });
  for (const script of ["s.mjs", "tag.mjs"]) await expectOutput(box.offhand(script), "a@1.1.0");
  const { versions, "dist-tags": tags } = box.registry.packuments.get("a");
  delete versions["1.1.0"];
  tags.latest = "1.0.0";
  await box.offhand("hears.mjs");
  box.write({ "s.mjs": printing("a@^1", "a@1"), "new.mjs": printing("a@^1", "a"), "exact.mjs": printing("a@1.1.0") });
  await expectOutput(box.offhand("new.mjs"), "a@1.0.0 a@1.0.0");
  await expectFailure(box.offhand("exact.mjs"), "no version of a matches");
  await expectOutput(box.offhand("s.mjs"), "a@1.1.0 a@1.1.0");
});

test("a dependency's own URL is announced with who asked for it", async () => {
  const box = await sandbox();
  const address = `${(await startRegistry()).publish("extra@1.0.0").url}extra/-/extra-1.0.0.tgz`;
  box.publish("a@1.0.0", { dependencies: { extra: address } });
  box.write({ "s.mjs": printing("a") });
  expect((await expectOutput(box.offhand("s.mjs"), "a@1.0.0")).stderr).toContain(`a@1.0.0 takes extra from ${address}`);
});

test("a young version is taken where the older one needs a version that is gone", async () => {
  const box = await withYoung("a", "b");
  box.publish("leaf@1.0.1").publish("b@1.0.0", { dependencies: { leaf: "1.0.0" } });
  box.publish("b@1.0.1", { ...young(), dependencies: { leaf: "1.0.1" } });
  const { stderr } = await expectOutput(box.offhand("s.mjs"), "a@1.0.0 b@1.0.1");
  expect(stderr).toContain("trying b@1.0.1, though it is under a day old");
  await box.expectTwice(() => box.offhand("s.mjs"), "a@1.0.0 b@1.0.1");
});
