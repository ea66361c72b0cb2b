import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { unusedAddress } from "../support/network.ts";
import { realSandbox } from "../support/real.ts";
import { expectOutput, HOOK_KINDS } from "../support/sandbox.ts";

/** The import of that package, at the version that the tests record. */
const importOf = (file, name) =>
  new RegExp(`import .* from "${name}@.*`).exec(readFileSync(join(CHECKOUT, file), "utf8"))[0];

test.each(HOOK_KINDS)("on %s, sharp needs only its input and its output folder", async (on) => {
  const box = await realSandbox();
  box.write({
    "in.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="8" height="8"/>',
    "out/.keep": "",
    "s.mjs": `${importOf("test/real/sharp.mjs", "sharp")} console.log(String((await sharp("in.svg").resize(4).toFile("out/a.png")).width));`,
  });
  expect((await box.offhand("--sandbox s.mjs", { on })).stderr).toMatch(/--allow-fs-read=in.svg$/);
  await expectOutput(box.offhand("--sandbox --allow-fs-read=in.svg --allow-fs-write=out s.mjs", { on }), "4");
  expect(existsSync(box.path("out/a.png"))).toBe(true);
});

test.each(HOOK_KINDS)("on %s, express needs only the network", async (on) => {
  const box = await realSandbox();
  const url = await unusedAddress();
  box.write({
    "s.mjs": `${importOf("bench/workloads/deep.mjs", "express")}
      express().get("/", (_request, response) => response.send("hello")).listen(${new URL(url).port}, "127.0.0.1", () => console.log("ready"));`,
  });
  for (const [grants, answer] of [
    [[], "refused"],
    [["--allow-net"], "hello"],
  ]) {
    const running = box.offhand(["--sandbox", ...grants, "s.mjs"], { on });
    await running.printed("ready");
    expect(
      await fetch(url).then(
        (response) => response.text(),
        () => "refused",
      ),
    ).toBe(answer);
    running.child.kill();
    expect((await running).signal).toBe("SIGTERM");
  }
});
