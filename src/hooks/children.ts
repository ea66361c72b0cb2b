// Gets the loader into worker threads and forked children where the runtime would not pass it on.

import { Module, syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import type { WorkerOptions } from "node:worker_threads";
import { threads } from "../base/threads.ts";
import { IS_BUN, RUNTIME_FLAGS } from "../session/runtime.ts";
import { urlOf } from "./node-import.ts";
import type { HookState } from "./state.ts";

export const LOADER = join(__dirname, "loader.js");

type WorkerClass = new (file: string | URL, options?: WorkerOptions & { preload?: string | string[] }) => object;

function withOptions(
  holder: { Worker: WorkerClass },
  change: (options: ConstructorParameters<WorkerClass>[1] & object) => object,
): void {
  holder.Worker = new Proxy(holder.Worker, {
    construct: (target, [file, options = {}], newTarget) =>
      Reflect.construct(target, [file, options.workerData?.offhandBundle ? options : change(options)], newTarget),
  });
}

/** Loading node:worker_threads takes milliseconds, so this waits for whoever asks for it first. */
function beforeThreadsLoad(state: HookState, action: () => void): void {
  let isDue = true;
  const notice = (name: unknown): void => {
    if (!isDue || (name !== "node:worker_threads" && name !== "worker_threads")) return;
    isDue = false;
    action();
  };
  const noticing = <Load extends (name: string) => unknown>(load: Load): Load =>
    function (this: unknown, name: string): unknown {
      notice(name);
      return load.call(this, name);
    } as Load;
  state.onResolve = notice;
  Module.prototype.require = noticing(Module.prototype.require);
  process.getBuiltinModule = noticing(process.getBuiltinModule);
}

/** `seesAllLoads` says that nothing has got hold of `Worker` yet, nor can without the synchronous hooks seeing it. */
export function passToChildren(state: HookState, seesAllLoads: boolean): void {
  if (IS_BUN) {
    const preloading = (options: { preload?: string | string[] }): object => ({
      ...options,
      preload: [LOADER, options.preload ?? []].flat(),
    });
    withOptions(globalThis as unknown as { Worker: WorkerClass }, preloading);
    withOptions(threads(), preloading);
    return;
  }
  if (/--import[= ]"?\S*(offhand|dist\/loader\.js)"?(\s|$)/.test(RUNTIME_FLAGS)) return;
  // `fork` reads this list. A worker does not: it inherits the flags that the process really had.
  const flags = ["--import", urlOf(LOADER)];
  process.execArgv.push(...flags);
  // A worker refuses the flags of V8 and of the process as a whole.
  const inheritable = (): string[] =>
    process.execArgv.filter((flag) => !/^--(max-|stack-|expose[-_]gc|harmony|title|inspect|v8-)/.test(flag));
  const patch = (): void => {
    withOptions(threads(), (options) => ({ ...options, execArgv: options.execArgv ?? inheritable() }));
    syncBuiltinESMExports();
  };
  if (seesAllLoads) beforeThreadsLoad(state, patch);
  else patch();
}
