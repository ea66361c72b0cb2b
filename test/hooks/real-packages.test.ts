import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { realSandbox } from "../support/real.ts";
import { expectOutput, NODE_KINDS, NODES, RUNTIMES } from "../support/sandbox.ts";

async function withFixtures(folder) {
  const box = await realSandbox();
  cpSync(join(CHECKOUT, "test/fixtures", folder), box.dir, { recursive: true });
  return Object.assign(box, { expected: (file) => /prints: (.*)/.exec(readFileSync(box.path(file), "utf8"))[1] });
}

test.each(["named-imports.ts", "tsyringe.ts", "nest.ts"])("%s prints its line on every runtime", async (file) => {
  const box = await withFixtures("typescript");
  for (const on of RUNTIMES) await expectOutput(box.preload(on, file), box.expected(file));
});

test.each(["import-in-the-middle.mjs", "opentelemetry.mjs", "sentry.mjs"])(
  "%s sees the packages cold, warm, and after a run without it",
  async (tracer) => {
    const box = await withFixtures("tracers");
    for (const on of NODES.slice(1)) {
      const traced = () => expectOutput(box.preload(on, `--import ./${tracer} app.ts`), box.expected(tracer));
      await traced();
      await expectOutput(box.preload(on, "app.ts"), "");
      await traced();
    }
    box.write({ "app.tsx": box.read("app.ts").replace("_request", "_request: unknown") });
    await expectOutput(box.preload("node24", `--import ./${tracer} app.tsx`), box.expected(tracer));
  },
);

test.each(NODE_KINDS)("ts-node compiles what it is registered for, on %s", async (on) => {
  const box = await withFixtures("tracers");
  // Only tsc's CommonJS output names an import like this.
  box.write({ "s.ts": 'import { sep } from "node:path"; console.log(String(() => sep as string));' });
  box.write({ "s.cjs": 'require("./ts-node.cjs"); require("./s.ts");' });
  const { stdout, stderr } = await box.preload(on, on === "node20" ? "s.cjs" : "--import ./ts-node.cjs s.ts");
  expect(stdout, stderr).toContain("node_path_1.sep");
});
