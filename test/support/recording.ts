// Records real packages before any test runs. On first request, it would take one run of npm for each file.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { fill, RECORDED } from "../../scripts/replay-registry.mjs";
import { IS_FULL } from "./matrix.ts";
import { FRAMEWORKS, TOOL_VERSIONS } from "./project-tools.ts";

const FOLDERS = [
  "examples",
  ...(IS_FULL ? ["test/real", "bench/workloads", "test/fixtures/typescript", "test/fixtures/tracers"] : []),
];
const VERSIONED_IMPORT = /(?:from |import |require\(|import\()"((?:@[\w.-]+\/)?[\w.-]+@[^"/]+)/g;
/** What tests need that no import in those folders spells out. */
const IMPLIED = [
  "zx@8.8.5",
  "piscina@5.4.0",
  "hono@4.13.28",
  "yaml@~2.8.1",
  "@types/lodash-es@4",
  "@types/node@24",
  "typescript@latest",
];

export async function recordRealPackages() {
  const imported = FOLDERS.flatMap((folder) =>
    readdirSync(join(CHECKOUT, folder), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && !entry.parentPath.includes("node_modules"))
      .flatMap((entry) => [...readFileSync(join(entry.parentPath, entry.name), "utf8").matchAll(VERSIONED_IMPORT)])
      .map(([, spec]) => spec),
  );
  await fill(RECORDED, [...imported, ...IMPLIED]);
  for (const versions of IS_FULL ? [TOOL_VERSIONS, ...Object.values(FRAMEWORKS)] : [])
    await fill(
      RECORDED,
      Object.entries(versions).map((tool) => tool.join("@")),
    );
}
