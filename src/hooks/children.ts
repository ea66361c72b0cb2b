// Gets the loader into worker threads and forked children where the runtime would not pass it on.
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import type { WorkerOptions } from "node:worker_threads";
import { IS_BUN, runtimeFlags } from "../session/runtime.ts";
import { urlOf } from "./node-import.ts";

export const LOADER = join(__dirname, "loader.js");

type WorkerClass = new (file: string | URL, options?: WorkerOptions & { preload?: string | string[] }) => object;

function withOptions(
  holder: { Worker: WorkerClass },
  change: (options: ConstructorParameters<WorkerClass>[1] & object) => object,
): void {
  holder.Worker = new Proxy(holder.Worker, {
    construct: (target, [file, options = {}], newTarget) =>
      Reflect.construct(target, [file, options.workerData?.offhandInstaller ? options : change(options)], newTarget),
  });
}

export function passToChildren(): void {
  if (IS_BUN) {
    const preloading = (options: { preload?: string | string[] }): object => ({
      ...options,
      preload: [LOADER, options.preload ?? []].flat(),
    });
    withOptions(globalThis as unknown as { Worker: WorkerClass }, preloading);
    withOptions(require("node:worker_threads"), preloading);
    return;
  }
  if (/--import[= ]"?\S*(offhand|dist\/loader\.js)"?(\s|$)/.test(runtimeFlags())) return;
  // `fork` reads this list. A worker does not: it inherits the flags that the process really had.
  const flags = ["--import", urlOf(LOADER)];
  process.execArgv.push(...flags);
  // A worker refuses the flags of V8 and of the process as a whole.
  const inheritable = (): string[] =>
    process.execArgv.filter((flag) => !/^--(max-|stack-|expose[-_]gc|harmony|title|inspect|v8-)/.test(flag));
  withOptions(require("node:worker_threads"), (options) => ({
    ...options,
    execArgv: options.execArgv ?? inheritable(),
  }));
  syncBuiltinESMExports();
}
