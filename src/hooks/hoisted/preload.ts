// Every Node that a task starts loads this file, through NODE_OPTIONS.

import { Module } from "node:module";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { HAS_SYNC_HOOKS, IS_BUN } from "../../base/runtime/version.ts";
import { HOISTED_FOLDERS } from "../../base/tool-variables.ts";
import { reportDenials } from "../denials.ts";
import { retryIn } from "./folders.ts";

function hookInThisThread(folders: string[]): void {
  Module.registerHooks({
    resolve(specifier, context, next) {
      const retry = retryIn(folders, specifier, context);
      if (!retry) return next(specifier, context);
      try {
        return next(specifier, context);
      } catch (error) {
        return next(specifier, retry(error));
      }
    },
  });
}

function hookInOtherThread(folders: string[]): void {
  const { isMainThread, parentPort }: typeof import("node:worker_threads") = require("node:worker_threads");
  // The hooks' own thread loads this file too, and is the only one without a port.
  if (isMainThread || parentPort)
    Module.register?.(pathToFileURL(join(__dirname, "hoisted-thread.cjs")), { data: folders });
}

const hoisted = (process.env[HOISTED_FOLDERS] ?? "").split(delimiter).filter(Boolean);
if (hoisted.length > 0 && !IS_BUN) (HAS_SYNC_HOOKS ? hookInThisThread : hookInOtherThread)(hoisted);
reportDenials();
