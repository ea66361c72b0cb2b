// Gets the loader into forked children.
import type { ForkOptions } from "node:child_process";
import { isFields } from "../../base/data.ts";
import { isTextList, withLoaderFlag, withSettings } from "./options.ts";

function withLoader(options: ForkOptions): ForkOptions {
  // Another executable may not know the flag.
  const isSame = (options.execPath ?? process.execPath) === process.execPath;
  return isSame && isTextList(options.execArgv) ? { ...options, execArgv: withLoaderFlag(options.execArgv) } : options;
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
