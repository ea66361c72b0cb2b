import { join } from "node:path";
import type { Transferable, Worker } from "node:worker_threads";
import { threads } from "../startup/index.ts";

declare const Bun: { isMainThread: boolean };

/** Loading node:worker_threads to ask takes milliseconds. In a worker, Node marks `chdir` as disabled. */
export const isWorker = (): boolean => (process.versions.bun ? !Bun.isMainThread : "disabled" in process.chdir);

/**
 * Node pipes a new thread's output to `process.stdout`. Opening that makes a pipe non-blocking, on which the script's
 * `writeFileSync(1)` would then fail. So the thread gets streams that open it only once they are written to.
 */
export function withoutOpeningOutput<Result>(startThread: () => Result): Result {
  if (process.versions.bun) return startThread();
  const { Writable }: typeof import("node:stream") = require("node:stream");
  const originals = (["stdout", "stderr"] as const).map((name) => {
    const original = Object.getOwnPropertyDescriptor(process, name) as PropertyDescriptor;
    const value = new Writable({ write: (chunk, _encoding, done) => void process[name].write(chunk, () => done()) });
    Object.defineProperty(process, name, { value, configurable: true });
    return [name, original] as const;
  });
  try {
    return startThread();
  } finally {
    for (const [name, original] of originals) Object.defineProperty(process, name, original);
  }
}

/** Runs one of offhand's bundles. With no flags, the thread loads neither offhand's hook nor any other. */
export function startOwnThread(bundle: string, data: object, transferList: Transferable[] = []): Worker {
  const { NODE_OPTIONS: _flags, ...env } = process.env;
  const workerData = { ...data, offhandBundle: bundle };
  const options = { workerData, transferList, execArgv: [], env };
  return withoutOpeningOutput(() => new (threads().Worker)(join(__dirname, bundle), options));
}

/** What `startOwnThread` passed, if this thread was started for that bundle. */
export function dataOfOwnThread<Data>(bundle: string): Data | undefined {
  const data = isWorker() ? threads().workerData : undefined;
  return data?.offhandBundle === bundle ? data : undefined;
}
