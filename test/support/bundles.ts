import { readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { among } from "./matrix.ts";
import { expectOutput } from "./sandbox.ts";

export const index = (text, fields = {}) => ({ ...fields, files: { "index.js": text, ...fields.files } });

/** The run must print `stdout`, and then the bundle too, once the script and the cache are gone. */
export async function expectSame(
  box,
  script,
  stdout,
  { flags = [], runtimes = among(["node20.17", "node24", "node26", "bun"]) } = {},
) {
  const bundled = await box.offhand(["bundle", script, "--out", "out/b.mjs", ...flags]);
  expect(bundled.code, bundled.stderr).toBe(0);
  await expectOutput(box.offhand([script]), stdout);
  const sent = join(box.root, "sent #1");
  renameSync(box.path("out"), sent);
  for (const folder of [box.cache, box.dir]) rmSync(folder, { recursive: true });
  for (const on of runtimes) {
    const args = [...(on === "bun" ? ["--no-install"] : []), join(sent, "b.mjs")];
    await expectOutput(box.spawn(toolPath(on), args, { cwd: box.home }), stdout);
  }
  return { ...bundled, sent, files: readdirSync(sent) };
}
