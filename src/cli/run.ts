// Runs a script in this process, as `node script` would.

import { Module } from "node:module";
import { extname, resolve } from "node:path";
import { errorFrom } from "../base/errors.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { checkBunVersion } from "../hooks/bun/plugin.ts";
import { ENTRY_STUB } from "../hooks/node/resolve.ts";
import { fail, hookState, start } from "../hooks/start.ts";
import type { RunContext } from "../plan/plan.ts";

/** Gives the function that starts the script, unless there is something to wait for first. */
export function runScript(context: RunContext, written: string, args: string[]): (() => void) | undefined {
  const script = context.script as string;
  if (IS_BUN) checkBunVersion();
  process.argv.splice(1, process.argv.length, context.copiedFrom ? script : resolve(written), ...args);
  const run = (): void => {
    if (IS_BUN) return void import(script).catch((error) => setImmediate(() => rethrow(error)));
    const session = hookState()?.session;
    const { format, failure } = session?.files.get(script) ?? {};
    // Node would stumble over a broken package.json before the hook could name the line.
    if (failure) fail(errorFrom(failure));
    process.mainModule = undefined;
    // Node would take any other name for CommonJS, and knows no TypeScript under `"type": "module"`.
    const isPlain = !session?.isCompiled(script) && (format !== "module" || extname(script) === ".mjs");
    Module.runMain(isPlain ? script : ENTRY_STUB);
  };
  const waiting = start(context, "command");
  waiting?.then(() => setImmediate(run), fail);
  return waiting ? undefined : run;
}

function rethrow(error: unknown): never {
  throw error;
}
