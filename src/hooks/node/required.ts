// What offhand's `--require` does. It cannot wait, so it has Node's start of the script wait.

import Module from "node:module";
import { isWorker } from "../../base/concurrency/threads.ts";
import { fail } from "../../base/output.ts";
import { hasLoaderFlag, hasOtherRequires } from "../../base/runtime/flags.ts";
import { threads } from "../../base/startup/index.ts";
import { holdChannel } from "../children/channel.ts";
import { currentContext } from "../preload.ts";
import { hookState, start } from "../start.ts";
import type { HookState } from "../state.ts";
import { hooksUrl } from "./async-hooks.ts";
import { internals } from "./internals.ts";
import { runMain } from "./main.ts";

/** Changes what becomes of the `--require` flags after offhand's. */
function wrapLaterPreloads(wrap: (load: () => unknown) => unknown): void {
  const load = internals._load;
  internals._load = function (request, parent, ...rest) {
    const run = (): unknown => load.call(this, request, parent, ...rest);
    return parent?.id === "internal/preload" ? wrap(run) : run();
  };
}

/** Node runs the preloads here too. Only a `--loader` can need them, and the main thread reports their errors. */
function inHooksThread(): void {
  wrapLaterPreloads((load) => {
    try {
      return hasLoaderFlag() && load();
    } catch {
      return undefined;
    }
  });
  // Loaded now, it is not shown to that loader.
  if (hasLoaderFlag()) void (require("./importer.ts") as typeof import("./importer.ts")).load(hooksUrl());
}

export function preloadByRequire(): void {
  if (isWorker() && !threads().parentPort) return void inHooksThread();
  if (hookState() || (isWorker() && !hasOtherRequires())) return;
  try {
    const { context, isOwnScript, entry } = currentContext();
    if (isWorker()) return void start(context, "run", { mustBlock: true });
    const mustBlock = hasOtherRequires() || !entry;
    if (entry) holdChannel();
    const waiting = start(context, isOwnScript ? "preload" : "run", { entry, mustBlock })?.catch(fail);
    // Then another runtime is taking the script over.
    if (mustBlock && !hookState()) wrapLaterPreloads(() => undefined);
    const { runMain: original } = Module;
    Module.runMain = (main) => {
      Module.runMain = original;
      const run = (): void =>
        entry ? runMain((hookState() as HookState).session, entry) : process.nextTick(original, main);
      if (waiting) void waiting.then(run);
      else run();
    };
  } catch (error) {
    fail(error);
  }
}
