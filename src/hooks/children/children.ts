// Gets the loader and its settings into worker threads and forked children, where the runtime would not pass them on.

import { Module, syncBuiltinESMExports } from "node:module";
import { lazy } from "../../base/data.ts";
import { importsOffhand, withoutLoaderFlags } from "../../base/runtime/flags.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { threads } from "../../base/startup/index.ts";
import type { HookState } from "../state.ts";
import { patchNodeFork } from "./forks.ts";
import { unquotedLoaderFlags } from "./runtime-args.ts";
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
    // Scripts pass this list on.
    if (!importsOffhand(process.execArgv))
      process.execArgv.splice(0, Infinity, ...unquotedLoaderFlags(), ...withoutLoaderFlags(process.execArgv));
    const patchProcesses = lazy(() => {
      patchNodeFork();
      patchNodeSpawn();
    });
    // node:cluster takes `fork` as it loads.
    for (const name of ["child_process", "cluster"]) patches.set(name, patchProcesses);
  }
  if (seesAllLoads) patchOnDemand(state, patches);
  else {
    for (const patch of patches.values()) patch();
    syncBuiltinESMExports();
  }
}
