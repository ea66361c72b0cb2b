import { renameSync } from "node:fs";
import { codeOf } from "./errors.ts";
import { statOf } from "./paths.ts";

/** Elsewhere a refusal is nearly always final, unless the disk is a Windows machine's. */
const PATIENCE = process.platform === "win32" ? 10_000 : 200;

/** A virus scanner or an indexer holds new files open for a moment, and Windows will not move them meanwhile. */
export function renameWithRetries(from: string, to: string, patience = PATIENCE): void {
  for (let waited = 0, pause = 5; ; waited += pause, pause = Math.min(2 * pause, 250)) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      // Windows gives the same code where a folder is in the way.
      const mayPass = /^(EPERM|EACCES|EBUSY)$/.test(codeOf(error) ?? "") && !statOf(to)?.isDirectory();
      if (!mayPass || waited >= patience) throw error;
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  }
}
