// Gets the loader into forked children.
import type { ForkOptions } from "node:child_process";
import { isFields } from "../../base/data.ts";
import { LOADER, loadsOffhand } from "../../base/runtime/flags.ts";
import { withLoaderFlag, withSettings } from "./options.ts";

declare const Bun: { spawn(options: object): unknown };

function withLoader(options: ForkOptions): ForkOptions {
  // Another executable may not know the flag.
  const isSame = (options.execPath ?? process.execPath) === process.execPath;
  return isSame && options.execArgv ? { ...options, execArgv: withLoaderFlag(options.execArgv) } : options;
}

export function patchNodeFork(): void {
  const processes: typeof import("node:child_process") = require("node:child_process");
  processes.fork = new Proxy(processes.fork, {
    apply: (fork, self, [file, ...rest]) =>
      Reflect.apply(fork, self, [
        file,
        ...rest.map((part) => (isFields(part) ? withLoader(withSettings(part)) : part)),
      ]),
  });
}

/** Bun's `fork` ends in this call, and patching it spares loading node:child_process. */
export function patchBunSpawn(): void {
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
