// Gets the loader into worker threads.

import { isFields } from "../../base/data.ts";
import { codeOf, messageOf } from "../../base/errors.ts";
import { importsOffhand, LOADER, RUNTIME_FLAGS, STARTING_FLAGS } from "../../base/runtime/flags.ts";
import { urlOf } from "../../base/startup/index.ts";
import { onDisk } from "../evaluated-script.ts";
import { withRegistration } from "./eval-workers.ts";
import { type ChildOptions, withSettings } from "./options.ts";

export interface WorkerHolder {
  Worker: new (source: string | URL, options?: ChildOptions) => object;
}

type Start = (source: string | URL, options: ChildOptions) => object;

const withLoaderFlag = (flags: string[]): string[] =>
  importsOffhand(flags) ? flags : [...flags, "--import", urlOf(LOADER)];

function patchWorker(
  holder: WorkerHolder,
  startWithLoader: (start: Start, ...args: Parameters<Start>) => object,
): void {
  holder.Worker = new Proxy(holder.Worker, {
    construct(target, [source, options], newTarget) {
      const start: Start = (...args) => Reflect.construct(target, args, newTarget);
      // Wrong arguments are the runtime's to refuse.
      const isUsable = options === undefined || (isFields(options) && Array.isArray(options.execArgv || []));
      return !isUsable || options?.workerData?.offhandBundle
        ? start(source, options)
        : startWithLoader(start, onDisk(source), withSettings(options ?? {}));
    },
  });
}

export function patchBunWorker(holder: WorkerHolder): void {
  patchWorker(holder, (start, source, options) =>
    start(source, { ...options, preload: [LOADER, options.preload ?? []].flat() }),
  );
}

export function patchNodeWorker(holder: WorkerHolder): void {
  patchWorker(holder, (start, given, options) => {
    const source = options.eval && typeof given === "string" ? withRegistration(given) : given;
    const startWith = (flags: string[]): object => start(source, { ...options, execArgv: withLoaderFlag(flags) });
    if (options.execArgv) return startWith(options.execArgv.map(String));
    // A worker inherits the flags that the process really had, and NODE_OPTIONS only with the environment.
    // https://github.com/nodejs/node/issues/37410. This can go from the release that closes that.
    const isInherited = importsOffhand(isFields(options.env) ? STARTING_FLAGS : RUNTIME_FLAGS);
    return isInherited ? start(source, options) : startWithAccepted(startWith, process.execArgv);
  });
}

/** A worker refuses the flags of V8 and of the process as a whole. Only its error tells which those are. */
function startWithAccepted(startWith: (flags: string[]) => object, flags: string[]): object {
  try {
    return startWith(flags);
  } catch (error) {
    const refused = codeOf(error) === "ERR_WORKER_INVALID_EXEC_ARGV" ? messageOf(error).split(/,?\s/) : [];
    const ownerOf = (index: number): string => flags.findLast((flag, at) => at <= index && flag.startsWith("-")) ?? "";
    const accepted = flags.filter((_flag, index) => !refused.includes(ownerOf(index).replace(/\s.*/s, "")));
    if (accepted.length === flags.length) throw error;
    return startWithAccepted(startWith, accepted);
  }
}
