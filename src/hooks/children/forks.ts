// Gets the loader into forked children.

import type { ForkOptions } from "node:child_process";
import { isFields } from "../../base/data.ts";
import { evaluatesCode } from "../../base/runtime/flags.ts";
import { onDisk } from "../evaluated-script.ts";
import { isTextList, withSettings } from "./options.ts";
import { nodeArgs } from "./runtime-args.ts";

function withLoader(options: ForkOptions): ForkOptions {
  // Another executable may not know the flag.
  const isSame = (options.execPath ?? process.execPath) === process.execPath;
  // Node takes the code of `-e` out of its own list only.
  const flags = options.execArgv ?? (evaluatesCode(process.execArgv) ? undefined : process.execArgv);
  return isSame && isTextList(flags) && !flags.some((flag) => flag.includes("\0"))
    ? { ...options, execArgv: nodeArgs(flags) }
    : options;
}

/** Takes `(file, args?, options?)`. A call of any other shape is left for Node to refuse. */
export function patchNodeFork(): void {
  const processes: typeof import("node:child_process") = require("node:child_process");
  processes.fork = new Proxy(processes.fork, {
    apply(fork, self, written) {
      const [file, ...rest] = written;
      const args = Array.isArray(rest[0]) || rest[0] == null ? rest.shift() : undefined;
      const options = rest[0] ?? {};
      if (!isFields(options)) return Reflect.apply(fork, self, written);
      return Reflect.apply(fork, self, [onDisk(file), args, withLoader(withSettings(options))]);
    },
  });
}
