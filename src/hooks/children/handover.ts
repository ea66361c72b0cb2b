// Passes a script that needs Bun to Bun.
import { exportContext } from "../../plan/context.ts";
import type { RunContext } from "../../plan/plan.ts";
import { replaceProcess } from "./replace-process.ts";
import { bunArgs, scriptArgs } from "./runtime-args.ts";

export function handOver(bun: string, context: RunContext, args: string[], _mayReplace: boolean): Promise<never> {
  exportContext(context, true);
  const { OFFHAND_BUN: _done, NODE_CHANNEL_FD: _channel, ...env } = process.env;
  const script = context.script as string;
  return replaceProcess(bun, [...bunArgs([]), ...scriptArgs(script, script, args, true)], env, context.cacheRoot);
}
