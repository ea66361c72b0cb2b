import { chmodSync, rmSync } from "node:fs";
import { installPacked } from "../../scripts/pack.mjs";
import { installTools, TOOL_NAMES } from "../../scripts/tools.mjs";
import { recordRealPackages } from "./recording.ts";

export default async function setup({ provide }) {
  installTools(TOOL_NAMES.filter((name) => name !== "deno" && name !== "nub"));
  await recordRealPackages();
  const product = installPacked();
  // One test runs it as another user.
  chmodSync(product.folder, 0o755);
  provide("product", product);
  return () => rmSync(product.folder, { recursive: true, force: true });
}
