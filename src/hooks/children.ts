// Gets the loader and its settings into worker threads and forked children, where the runtime would not pass them on.
import type { ForkOptions } from "node:child_process";
import { Module, syncBuiltinESMExports } from "node:module";

import type { WorkerOptions } from "node:worker_threads";
import { isFields } from "../base/data.ts";
import { urlOf } from "../base/file-urls.ts";
import { threads } from "../base/threads.ts";
import { INHERITED } from "../session/context.ts";
import { IS_BUN } from "../session/runtime.ts";
import { LOADER, loadsOffhand, RUNTIME_FLAGS } from "../session/runtime-flags.ts";
import { withRegistration } from "./eval-workers.ts";
import type { HookState } from "./state.ts";

/** A child with an environment of its own must not lose `--offline`, or turn to another registry. Tokens stay behind. */
const PASSED_ON = new RegExp(`^(OFFHAND_.*|${INHERITED}|(npm|bun)_config_(.*:)?registry)$`, "i");

type ChildOptions = Pick<WorkerOptions, "env" | "eval" | "execArgv" | "workerData"> & { preload?: string | string[] };
type WorkerClass = new (file: string | URL, options?: WorkerOptions) => object;

declare const Bun: { spawn(options: object): unknown };

function withSettings<Options extends ChildOptions>(options: Options): Options {
  if (!isFields(options.env)) return options;
  const settings = Object.entries(process.env).filter(([name]) => PASSED_ON.test(name));
  return { ...options, env: { ...Object.fromEntries(settings), ...options.env } };
}

function withLoader<Options extends ChildOptions>(options: Options, execArgv = options.execArgv): Options {
  if (!execArgv) return options;

  return { ...options, execArgv: loadsOffhand(execArgv) ? execArgv : [...execArgv, "--import", urlOf(LOADER)] };
}

function patchWorker(holder: { Worker: WorkerClass }, change: (options: ChildOptions) => ChildOptions): void {
  holder.Worker = new Proxy(holder.Worker, {
    construct(target, [source, options = {}], newTarget) {
      if (options.workerData?.offhandBundle) return Reflect.construct(target, [source, options], newTarget);
      const isScript = options.eval && typeof source === "string" && !IS_BUN;
      return Reflect.construct(
        target,
        [isScript ? withRegistration(source) : source, change(withSettings(options))],
        newTarget,
      );
    },
  });
}

function patchFork(): void {
  const processes: typeof import("node:child_process") = require("node:child_process");
  // Another executable may not know the flag.
  const change = (options: ForkOptions): ForkOptions =>
    (options.execPath ?? process.execPath) === process.execPath
      ? withLoader(withSettings(options))
      : withSettings(options);
  processes.fork = new Proxy(processes.fork, {
    apply: (fork, self, [file, ...rest]) =>
      Reflect.apply(fork, self, [file, ...rest.map((part) => (isFields(part) ? change(part) : part))]),
  });
}

/** Bun's `fork` ends in this call, and patching it spares loading node:child_process. */
function patchBunSpawn(): void {
  Bun.spawn = new Proxy(Bun.spawn, {
    apply(spawn, self, args) {
      const [options] = args;
      if (!options?.ipc || options.cmd?.[0] !== process.execPath) return Reflect.apply(spawn, self, args);
      const [bun, ...rest]: string[] = options.cmd;
      const cmd = loadsOffhand(rest) ? options.cmd : [bun, "--preload", LOADER, ...rest];
      return Reflect.apply(spawn, self, [{ ...withSettings(options), cmd }]);
    },
  });
}

/** Loading these built-ins takes milliseconds, so each patch waits for whoever asks for its module first. */
function patchOnDemand(state: HookState, patches: Map<string, () => void>): void {
  const notice = (specifier: unknown): void => {
    const name = String(specifier).replace("node:", "");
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
  if (IS_BUN) {
    const preloading = (options: ChildOptions): ChildOptions => ({
      ...options,
      preload: [LOADER, options.preload ?? []].flat(),
    });
    patchWorker(globalThis as unknown as { Worker: WorkerClass }, preloading);
    patchBunSpawn();
    const patchThreads = (): void => patchWorker(threads(), preloading);
    if (seesAllLoads) patchOnDemand(state, new Map([["worker_threads", patchThreads]]));
    else patchThreads();
    return;
  }
  // `fork` reads this list. A worker does not: it inherits the flags that the process really had.
  const isInherited = loadsOffhand(RUNTIME_FLAGS);
  if (!isInherited) process.execArgv.push("--import", urlOf(LOADER));
  // A worker refuses the flags of V8 and of the process as a whole.
  const inheritable = (): string[] | undefined =>
    isInherited
      ? undefined
      : process.execArgv.filter((flag) => !/^--(max-|stack-|expose[-_]gc|harmony|title|inspect|v8-)/.test(flag));
  const patches = new Map([
    [
      "worker_threads",
      () => patchWorker(threads(), (options) => withLoader(options, options.execArgv ?? inheritable())),
    ],
    ["child_process", patchFork],
  ]);
  if (seesAllLoads) patchOnDemand(state, patches);
  else {
    for (const patch of patches.values()) patch();
    syncBuiltinESMExports();
  }
}
