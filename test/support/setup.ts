import { chmodSync, rmSync } from "node:fs";
import { installPacked } from "../../scripts/pack.mjs";
import { buildReleases } from "../../scripts/releases.mjs";
import { installTools, TOOL_NAMES } from "../../scripts/tools.mjs";
import { among, IS_FULL } from "./matrix.ts";
import { recordRealPackages } from "./recording.ts";

async function prepare() {
  installTools(among(TOOL_NAMES).filter((name) => name !== "deno" && name !== "nub"));
  if (IS_FULL) buildReleases();
  await recordRealPackages();
  const product = installPacked();
  // One test runs it as another user.
  chmodSync(product.folder, 0o755);
  return product;
}

export default async function setup({ provide }) {
  // Each of vitest's projects loads this file anew.
  globalThis.preparing ??= prepare();
  const product = await globalThis.preparing;
  provide("product", product);
  return () => rmSync(product.folder, { recursive: true, force: true });
}
