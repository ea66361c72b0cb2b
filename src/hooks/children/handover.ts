// Passes a script to the runtime that it needs, or to this one with the flags of its shebang.
import { say } from "../../base/output.ts";
import { ownFlags } from "../../base/runtime/flags.ts";
import { nameOfFlag } from "../../base/runtime/node-flags.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { readSettings } from "../../base/settings.ts";
import { exportContext } from "../../plan/context.ts";
import type { FoundRuntime, Plan, RunContext, ShebangFlags } from "../../plan/plan.ts";
import { replaceProcess } from "./replace-process.ts";
import { bunArgs, isLostOnBun, isSharedWithBun, nodeArgs, scriptArgs } from "./runtime-args.ts";

export interface Handover extends ShebangFlags {
  runtime: FoundRuntime;
}

export const thisRuntime = (): FoundRuntime => ({ name: IS_BUN ? "bun" : "node", file: process.execPath });

/** Only the command follows a shebang's flags: a Node that has the loader preloaded was given its own. */
export function handoverFor({ runtime, shebang }: Plan, isCommand: boolean): Handover | undefined {
  if (!runtime && !(shebang && isCommand)) return undefined;
  const { nodeFlags = [], env = {} } = (isCommand && shebang) || {};
  return { runtime: runtime ?? thisRuntime(), nodeFlags, bunFlags: shebang?.bunFlags ?? [], env };
}

function flagsForBun({ nodeFlags, bunFlags }: Handover, isSilent = false): string[] {
  const [kept, ofNode] = IS_BUN ? [ownFlags(), nodeFlags] : [[], [...ownFlags(), ...nodeFlags]];
  const lost = ofNode.filter(isLostOnBun).map(nameOfFlag);
  if (lost.length > 0 && !isSilent) say(`the script runs on Bun, which has no ${lost.join(", ")}; ignored`, "warning");
  return bunArgs([...bunFlags, ...kept, ...ofNode.filter(isSharedWithBun)]);
}

/** `argv` is the script as the user wrote it, and its arguments. */
export function argumentsFor(handover: Handover, context: RunContext, [written = "", ...args]: string[]): string[] {
  const isForBun = handover.runtime.name === "bun";
  const flags = isForBun
    ? flagsForBun(handover, readSettings(context.env).silent)
    : nodeArgs([...ownFlags(), ...handover.nodeFlags]);
  return [...flags, ...scriptArgs(context.script as string, written, args, isForBun)];
}

export function handOver(handover: Handover, context: RunContext, argv: string[]): Promise<never> {
  const { runtime, env } = handover;
  const args = argumentsFor(handover, context, argv);
  // The next runtime wants the debugger's port.
  if (!IS_BUN && ownFlags().some((flag) => flag.startsWith("--inspect")))
    (require("node:inspector") as typeof import("node:inspector")).close();
  exportContext(context, true);
  const { NODE_CHANNEL_FD: _channel, ...inherited } = process.env;
  if (runtime.name === "bun") delete inherited.OFFHAND_BUN;
  return replaceProcess(runtime.file, args, { ...inherited, ...env }, context.cacheRoot);
}
