// Gets the loader and its settings into worker threads and forked children, where the runtime would not pass them on.
import { Module, syncBuiltinESMExports } from "node:module";
import { LOADER, loadsOffhand } from "../../base/runtime/flags.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { threads, urlOf } from "../../base/startup/index.ts";
import type { HookState } from "../state.ts";
import { patchNodeFork } from "./forks.ts";
import { patchBunSpawn, patchNodeSpawn } from "./spawns.ts";
import { patchBunWorker, patchNodeWorker, type WorkerHolder } from "./workers.ts";

/** Loading these built-ins takes milliseconds, so each patch waits for whoever asks for its module first. */
function patchOnDemand(state: HookState, patches: Map<string, () => void>): void {
  const notice = (specifier: unknown): void => {
    const name = typeof specifier === "string" ? specifier.replace("node:", "") : "";
    const patch = patches.get(name);
    if (!patch) return;
    patches.delete(name);
    patch();
    syncBuiltinESMExports();
  };
  const noticing = <Load extends (name: string, ...rest: never[]) => unknown>(load: Load): Load =>
    function (this: unknown, name: string, ...rest: never[]): unknown {
      notice(name);
      return load.call(this, name, ...rest);
    } as Load;
  state.onResolve = notice;
  Module.prototype.require = noticing(Module.prototype.require);
  process.getBuiltinModule = noticing(process.getBuiltinModule);
}

/** `seesAllLoads` says that nothing has got hold of those built-ins yet, nor can without the hooks seeing it. */
export function passToChildren(state: HookState, seesAllLoads: boolean): void {
  const patches = new Map([["worker_threads", () => (IS_BUN ? patchBunWorker : patchNodeWorker)(threads())]]);
  if (IS_BUN) {
    patchBunWorker(globalThis as unknown as WorkerHolder);
    patchBunSpawn();
  } else {
    // `fork` reads this list.
    if (!loadsOffhand(process.execArgv)) process.execArgv.push("--import", urlOf(LOADER));
    patches.set("child_process", () => {
      patchNodeFork();
      patchNodeSpawn();
    });
  }
  if (seesAllLoads) patchOnDemand(state, patches);
  else {
    for (const patch of patches.values()) patch();
    syncBuiltinESMExports();
  }
}
