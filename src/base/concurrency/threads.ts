import { join } from "node:path";
import type { Transferable, Worker } from "node:worker_threads";
import { threads } from "../startup/index.ts";

declare const Bun: { isMainThread: boolean };

/** Loading node:worker_threads to ask takes milliseconds. In a worker, Node marks `chdir` as disabled. */
export const isWorker = (): boolean => (process.versions.bun ? !Bun.isMainThread : "disabled" in process.chdir);

/** Runs one of offhand's bundles. With no flags, the thread loads neither offhand's hook nor any other. */
export function startOwnThread(bundle: string, data: object, transferList: Transferable[] = []): Worker {
  const { NODE_OPTIONS: _flags, ...env } = process.env;
  const workerData = { ...data, offhandBundle: bundle };
  return new (threads().Worker)(join(__dirname, bundle), { workerData, transferList, execArgv: [], env });
}

/** What `startOwnThread` passed, if this thread was started for that bundle. */
export function dataOfOwnThread<Data>(bundle: string): Data | undefined {
  const data = isWorker() ? threads().workerData : undefined;
  return data?.offhandBundle === bundle ? data : undefined;
}
