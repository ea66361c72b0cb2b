// Keeps the compiled code of offhand's own bundles. It only saves time, so a failure is no error.
import { mkdirSync, renameSync, rmSync } from "node:fs";
import { statOf } from "../paths.ts";
import { compileForBun } from "./bun-bytecode.ts";
import type { FreshCode } from "./load-bundle.ts";

/** Where Bun cannot compile, only the first run of a day pays for trying. */
const RETRY_INTERVAL = 86_400_000;

/** What it needs of the cache. */
export interface CodeStore {
  temporary(): string;
  recordPath(area: "code", name: string): string;
  writeRecord(area: "code", name: string, content: string | Buffer): void;
}

export function storeCode(cache: CodeStore, code: FreshCode | undefined): void {
  if (!code) return;
  if ("bytes" in code) cache.writeRecord("code", code.name, code.bytes);
  else storeBunCode(cache, code.name, code.source);
}

function storeBunCode(cache: CodeStore, name: string, source: string): void {
  const failed = `${name}.failed`;
  if (Date.now() - (statOf(cache.recordPath("code", failed))?.mtimeMs ?? 0) < RETRY_INTERVAL) return;
  const scratch = cache.temporary();
  try {
    const { files, sum } = compileForBun(source, scratch);
    mkdirSync(cache.recordPath("code", ""), { recursive: true });
    for (const [ending, file] of files) renameSync(file, cache.recordPath("code", name + ending));
    cache.writeRecord("code", name, sum);
    rmSync(scratch, { recursive: true });
  } catch {
    // `cache prune` clears the scratch folder away.
    cache.writeRecord("code", failed, "");
  }
}
