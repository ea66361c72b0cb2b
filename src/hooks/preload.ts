// What `--import offhand` and Bun's preload do.

import { resolve } from "node:path";
import { isWorker } from "../base/concurrency/threads.ts";
import { fail } from "../base/output.ts";
import { isFile, realPathOf } from "../base/paths.ts";
import { evaluatesCode } from "../base/runtime/flags.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { contextFor, inheritedContext, isHandover } from "../plan/context.ts";
import type { RunContext } from "../plan/plan.ts";
import { candidatesFor, findSourceFile } from "../specifier/files.ts";
import { checkBunVersion } from "./bun/plugin.ts";
import { holdChannel, releaseChannel } from "./children/channel.ts";
import { watcher } from "./children/watch.ts";
import { hookState, start } from "./start.ts";

/** What Node finds by itself stands. */
function entryAt(path: string): string | undefined {
  if (isFile(path)) return path;
  try {
    return require.resolve(path);
  } catch {
    return findSourceFile(path, isFile);
  }
}

/** The context of the script that this process or thread belongs to, and the file that it was started with. */
export function currentContext(): { context: RunContext; isOwnScript: boolean; entry: string | undefined } {
  // Under `--test`, each file gets a process of its own.
  const hasNoScript = evaluatesCode(process.execArgv) || process.execArgv.includes("--test");
  const written = process.argv[1] && !hasNoScript ? resolve(process.argv[1]) : undefined;
  const found = written && (IS_BUN ? findSourceFile(written, isFile) : entryAt(written));
  if (written && !found) watcher()?.(candidatesFor(written));
  const entry = found && realPathOf(found);
  const inherited = inheritedContext(entry, isWorker);
  const isHandedOver = inherited?.script === entry && isHandover();
  return { context: inherited ?? contextFor(entry), isOwnScript: !inherited || isHandedOver, entry };
}

export function preload(): Promise<void> | undefined {
  if (hookState()) return undefined;
  try {
    if (IS_BUN) checkBunVersion();
    const { context, isOwnScript } = currentContext();
    holdChannel();
    const waiting = start(context, isOwnScript && !isWorker() ? "preload" : "run");
    return waiting ? waiting.then(releaseChannel, fail) : void releaseChannel();
  } catch (error) {
    return fail(error);
  }
}
