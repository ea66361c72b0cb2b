// Keeps the compiled code of offhand's own bundles. It only saves time, so a failure is no error.
import { mkdirSync, renameSync } from "node:fs";
import { areaIn } from "../../cache/area.ts";
import { type Cache, remove } from "../../cache/cache.ts";
import { statOf } from "../paths.ts";
import { compileForBun } from "./bun-bytecode.ts";
import type { FreshCode } from "./load-bundle.ts";

/** Where Bun cannot compile, only the first run of a day pays for trying. */
const RETRY_INTERVAL = 86_400_000;

export function storeCode(cache: Cache, code: FreshCode): void {
  if ("bytes" in code) cache.writeRecord("code", code.name, code.bytes);
  else storeBunCode(cache, code.name, code.source);
}

function storeBunCode(cache: Cache, name: string, source: string): void {
  const failed = `${name}.failed`;
  if (Date.now() - (statOf(cache.recordPath("code", failed))?.mtimeMs ?? 0) < RETRY_INTERVAL) return;
  const scratch = cache.temporary();
  try {
    const { files, sum } = compileForBun(source, scratch);
    mkdirSync(areaIn(cache.writable, "code"), { recursive: true });
    for (const [ending, file] of files) renameSync(file, cache.recordPath("code", name + ending));
    cache.writeRecord("code", name, sum);
  } catch {
    cache.writeRecord("code", failed, "");
  } finally {
    remove(scratch);
  }
}
