import { expect, test } from "vitest";
import { realSandbox } from "../../support/real.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, sandbox } from "../../support/sandbox.ts";

test("--with adds a package for one run, ahead of the blocks, and leaves no trace", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0").publish("host@1.0.0").publish("plugin@1.0.0");
  box.write({
    "s.ts": printing("a"),
    "my host.ts": 'import host from "host"; console.log(host.load("plugin").id);',
    "p/s.ts": printing("a"),
    "p/node_modules/other/index.js": "",
  });
  await expectOutput(box.offhand(["--with", "a@>=1 <2", "s.ts"]), "a@1.0.0");
  await expectOutput(box.offhand("s.ts"), "a@2.0.0");
  expect((await box.offhand("lock --with a@1 s.ts")).stderr).toContain("for one run only");
  await expectOutput(box.offhand("--with a@1 --with host s.ts"), "a@1.0.0");
  await expectOutput(box.offhand("s.ts"), "a@2.0.0");
  await expectOutput(box.offhand("--with a p/s.ts"), "a@2.0.0");
  expect((await box.offhand(["my host.ts"])).stderr).toContain("offhand add 'my host.ts' plugin");
  await box.expectTwice(() => box.offhand(["--with", "plugin", "my host.ts"]), "plugin@1.0.0");
  const code = 'require("host").load("plugin").id';
  expect((await box.offhand(["-p", code])).stderr).toContain("Run with --with plugin");
  await expectOutput(box.offhand(["--with=plugin", "-p", code]), "plugin@1.0.0");
  await expectFailure(box.offhand("--with gone s.ts"), "Cannot install gone for --with");
  await expectFailure(box.offhand("--with ../a s.ts"), '--with cannot be "../a"');
});

test.each(HOOK_KINDS)("real pino's missing transport gets the line to type, on %s", async (on) => {
  const box = await realSandbox();
  box.write({ "s.mjs": `import pino from "pino@9.12.0"; pino({ transport: { target: "pino-pretty" } });` });
  const { stderr } = await box.offhand("s.mjs", { on });
  expect(stderr).toContain("offhand add s.mjs pino-pretty");
});
