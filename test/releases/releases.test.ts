// What ran on a release runs today, also on what that release stored.
import { describe, expect, test } from "vitest";
import { RELEASES, releasedBin } from "../../scripts/releases.mjs";
import { toolPath } from "../../scripts/tools.mjs";
import { IS_FULL } from "../support/matrix.ts";
import { expectOutput, NODE_KINDS, sandbox } from "../support/sandbox.ts";
import { PROGRAMS, publishAll } from "./programs.ts";

async function boxWith(files) {
  const box = await sandbox();
  publishAll(box);
  box.write(files);
  return box;
}

const released = (box, commit, args, context) => {
  if (!IS_FULL || !releasedBin(commit)) context.skip(`needs a build of ${commit}`);
  return box.spawn(toolPath("node24"), [releasedBin(commit), ...args.split(" ")]);
};

describe.each(Object.entries(PROGRAMS))("%s", (_name, { on = RELEASES, files, first, args = "main.ts", prints }) => {
  test.each(NODE_KINDS)("runs today on %s", async (node) => {
    const box = await boxWith(files);
    if (first) expect((await box.offhand(first, { on: node })).code).toBe(0);
    await expectOutput(box.offhand(args, { on: node }), prints);
  });

  test.for(on)("runs on %s, and then today with no registry", async (commit, context) => {
    const box = await boxWith(files);
    if (first) expect((await released(box, commit, first, context)).code).toBe(0);
    await expectOutput(released(box, commit, args, context), prints);
    await expectOutput(box.offhand(args, { env: { OFFHAND_OFFLINE: "1" } }), prints);
  });
});

test.for(["task go", "x tool went"])(
  "`%s` runs a command that the first release cached as it came",
  async (args, context) => {
    const box = await boxWith({ ...PROGRAMS["a task"].files, "main.ts": 'import "tool"; import "a"' });
    await expectOutput(released(box, "1ee0a7e", "main.ts", context), "");
    await expectOutput(box.offhand(args), "tool went");
  },
);
