// Every Node that a task starts loads this file, through NODE_OPTIONS.
import { Module } from "node:module";
import { join } from "node:path";
import { HAS_SYNC_HOOKS, IS_BUN } from "../../base/runtime/version.ts";
import { hoistedContext } from "./folders.ts";

if (HAS_SYNC_HOOKS) {
  Module.registerHooks({
    resolve(specifier, context, next) {
      try {
        return next(specifier, context);
      } catch (error) {
        return next(specifier, hoistedContext(error, specifier, context));
      }
    },
  });
} else if (!IS_BUN) {
  const { isMainThread, parentPort }: typeof import("node:worker_threads") = require("node:worker_threads");
  const { pathToFileURL }: typeof import("node:url") = require("node:url");
  // The hooks' own thread loads this file too, and is the only one without a port.
  if (isMainThread || parentPort) Module.register?.(pathToFileURL(join(__dirname, "hoisted-thread.cjs")));
}
