import { truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { expect, test } from "vitest";
import { publishChain, publishTangle } from "../../scripts/made-up-graphs.mjs";
import { IS_FULL } from "../support/matrix.ts";
import { pack } from "../support/registry.ts";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

const MIB = 2 ** 20;

function header(fields) {
  const made = new Header({ type: "File", mode: 0o644, size: 0, mtime: new Date(0), ...fields });
  made.encode();
  return made.block;
}

/** Gzip members can be chained, so a bomb is cheap to make. */
const repeated = (bytes, times) => Buffer.concat(Array(times).fill(gzipSync(bytes)));

/** The script's heap is small, so a limit that came too late would show as a crash. */
const runSmall = (box) => box.offhand("s.mjs", { env: { NODE_OPTIONS: "--max-old-space-size=256" } });

test.each([
  ["one huge file", () => gzipSync(header({ path: "package/huge", size: 2048 * MIB })), "1 GiB"],
  [
    "one huge entry that is left out",
    () =>
      Buffer.concat([gzipSync(header({ path: "../huge", size: 2048 * MIB })), repeated(Buffer.alloc(16 * MIB), 80)]),
    "1 GiB",
  ],
  [
    "too many entries",
    () => repeated(Buffer.concat(Array(1000).fill(header({ path: "package/d", type: "Directory" }))), 201),
    "200,000 files",
  ],
])("a tarball with %s is refused", async (_kind, make, limit) => {
  const box = await sandbox();
  box.publish("a@1.0.0", { tarball: make() });
  box.write({ "s.mjs": printing("a") });
  await expectFailure(runSmall(box), `a@1.0.0 is over offhand's limit of ${limit}`);
  expect(box.cached()).toEqual([]);
});

test("endless padding after a tarball's end is never inflated", async () => {
  const box = await sandbox();
  const tarball = Buffer.concat([pack({ name: "a", version: "1.0.0" }), repeated(Buffer.alloc(16 * MIB), 80)]);
  box.publish("a@1.0.0", { tarball });
  box.write({ "s.mjs": printing("a") });
  await expectOutput(runSmall(box), "a@1.0.0");
});

test("metadata that inflates past the limit is refused", async () => {
  const box = await sandbox();
  box.registry.intercept = (_path, response) =>
    response.writeHead(200, { "content-encoding": "gzip" }).end(repeated(Buffer.alloc(16 * MIB, " "), 20));
  box.write({ "s.mjs": printing("a") });
  await expectFailure(runSmall(box), "limit of 200 MiB");
});

test("a lockfile past the limit is refused unread", async () => {
  const box = await sandbox();
  box.write({ "package-lock.json": "{}", "s.mjs": printing("a") });
  truncateSync(box.path("package-lock.json"), 65 * MIB);
  await expectFailure(runSmall(box), `${box.path("package-lock.json")} is over offhand's limit`);
});

test("a graph past the limit is refused before it is downloaded", async () => {
  const box = await sandbox();
  const names = Array.from({ length: 20_001 }, (_, index) => `p${index}`);
  const entry = (dependencies) => ({ version: "1.0.0", integrity: "sha512-x", dependencies });
  const packages = Object.fromEntries(names.map((name) => [`node_modules/${name}`, entry()]));
  packages["node_modules/a"] = entry(Object.fromEntries(names.map((name) => [name, "1"])));
  box.write({ "package-lock.json": { lockfileVersion: 3, packages }, "s.mjs": printing("a") });
  await expectFailure(runSmall(box), "limit of 20,000 packages");
  expect(box.registry.requests.length).toBeLessThan(1000);
});

test.runIf(IS_FULL).each([
  ["2,000 packages with dense peers and cycles", publishTangle],
  ["a chain 2,000 deep", publishChain],
])("%s installs, locks and prints", async (_kind, publishGraph) => {
  const box = await sandbox();
  publishGraph(box.publish, 2000);
  box.write({ "s.mjs": printing("p0") });
  await box.expectTwice(() => runSmall(box), "p0@1.0.0");
  expect(box.cached().length).toBeGreaterThanOrEqual(2000);
  expect((await box.offhand("lock s.mjs")).stdout).toMatch(/^locked 2\d\d\d packages/);
  await expectOutput(box.offhand("--offline s.mjs"), "p0@1.0.0");
  expect((await box.offhand("tree s.mjs")).stdout).toContain("p1999@1.0.0");
});
