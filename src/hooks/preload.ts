// What `--import offhand` and Bun's preload do.

import { resolve } from "node:path";
import { isWorker } from "../base/concurrency/threads.ts";
import { isFile, realPathOf } from "../base/paths.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { contextFor, inheritedContext, isHandover } from "../plan/context.ts";
import type { RunContext } from "../plan/plan.ts";
import { findSourceFile } from "../specifier/files.ts";
import { checkBunVersion } from "./bun/plugin.ts";
import { fail, hookState, start } from "./start.ts";

/** The context of the script that this process or thread belongs to. */
export function currentContext(): { context: RunContext; isOwnScript: boolean } {
  const written = process.argv[1];
  // Under `--test`, each file gets a process of its own.
  const hasNoScript = process.execArgv.some((flag) => /^(-[ep]+|--eval|--print|--test)(=|$)/.test(flag));
  const found = written && !hasNoScript ? findSourceFile(resolve(written), isFile) : undefined;
  const entry = found && realPathOf(found);
  const inherited = inheritedContext(entry, isWorker);
  const isHandedOver = inherited?.script === entry && isHandover();
  return { context: inherited ?? contextFor(entry), isOwnScript: !inherited || isHandedOver };
}

export function preload(): Promise<void> | undefined {
  if (hookState()) return undefined;
  try {
    if (IS_BUN) checkBunVersion();
    const { context, isOwnScript } = currentContext();
    return start(context, isOwnScript && !isWorker() ? "preload" : "run")?.catch(fail);
  } catch (error) {
    return fail(error);
  }
}
