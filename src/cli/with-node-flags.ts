// Node reads its flags only as it starts, so a run that has some starts Node again, with the loader preloaded.

import { resolve } from "node:path";
import { usageError } from "../base/errors.ts";
import { didYouMean } from "../base/nearest.ts";
import { ownFlags, RUNTIME_FLAGS } from "../base/runtime/flags.ts";
import { grantWithoutSandbox, isGrant, isPermissionFlag, unconfinable } from "../base/runtime/grants.ts";
import { nameOfFlag } from "../base/runtime/node-flags.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { isWebAddress, readText } from "../base/text.ts";
import { inheritedDescriptors } from "../hooks/children/descriptors.ts";
import { handOver, thisRuntime } from "../hooks/children/handover.ts";
import { replaceProcess } from "../hooks/children/replace-process.ts";
import { bunArgs, isLostOnBun, isSharedWithBun, nodeArgs } from "../hooks/children/runtime-args.ts";
import { contextFor, INHERITED } from "../plan/context.ts";
import type { FoundRuntime, RunContext } from "../plan/plan.ts";
import { NO_SHEBANG_FLAGS } from "../plan/plan.ts";
import { isFlagOf, withoutUnknownFlags } from "../planner/runtime/node-flags.ts";
import { withStages } from "../planner/stages/with-stages.ts";
import { parseShebang } from "../project/shebang.ts";
import { copyScript } from "../script-copy/copy.ts";
import { findScript, scriptAt } from "./find-script.ts";
import { loadSandbox } from "./load-sandbox.ts";
import { nearestFlag } from "./suggestions.ts";

/** Under these, the operands are not one script with its arguments, and Node is left to read them. */
const WITHOUT_SCRIPT = ["--test", "--print", "--interactive", "--input-type", "--run"];

/** These are not allowed in NODE_OPTIONS. */
const COMMAND_LINE_ONLY = /^--(test|watch|env-file|print$|check$|run$|interactive$)/;

function isNodeFlag(flag: string): boolean {
  const name = nameOfFlag(flag);
  if (!IS_BUN) return isFlagOf(process.execPath, flag);
  return process.allowedNodeEnvironmentFlags.has(name) || isSharedWithBun(flag) || COMMAND_LINE_ONLY.test(name);
}

function checkNodeFlags(flags: string[]): void {
  const unknown = flags.find((flag) => !/^--(print|interactive|watch|test)$/.test(flag) && !isNodeFlag(flag));
  if (unknown === "--permission")
    throw usageError("this runtime has no --permission", "Use Node 22.13 or later, or --sandbox.");
  if (unknown && isGrant(unknown)) throw grantWithoutSandbox(unknown);
  if (unknown) {
    const wayOut = `${didYouMean(nearestFlag(nameOfFlag(unknown)))}Run \`offhand --help\` for the flags.`;
    throw usageError(`there is no flag ${nameOfFlag(unknown)}`, wayOut);
  }
  const lost = IS_BUN && flags.find((flag) => isLostOnBun(flag) && flag !== "--print");
  if (lost) throw usageError(`Bun does not take ${nameOfFlag(lost)} as Node does`, "Start offhand with Node.");
}

/** A watcher would have to plan again, and the others run no one script. */
export function checkFlagsForSandbox(flags: string[]): void {
  checkNodeFlags(flags);
  const unfit = flags.map(nameOfFlag).find((name) => WITHOUT_SCRIPT.includes(name) || name.startsWith("--watch"));
  if (unfit) throw unconfinable(unfit);
}

const runtimeArgs = (flags: string[]): string[] =>
  IS_BUN ? bunArgs([...ownFlags(), ...flags.filter(isSharedWithBun)]) : nodeArgs([...ownFlags(), ...flags]);

function startWithoutScript(flags: string[], code: string | undefined, args: string[]): Promise<never> {
  const { cacheRoot, env } = contextFor(undefined);
  if (readSettings(env).bun && !IS_BUN) {
    const forTests = 'For tests, run `bun test --preload "$(offhand loader)"`.';
    const wayOut = flags.includes("--test") ? forTests : "Use -e, or put the code in a file.";
    throw usageError("--bun needs a script to hand over to Bun", wayOut);
  }
  const { [INHERITED]: _otherRun, ...ownEnv } = env;
  const others = flags.filter((flag) => flag !== "--print");
  const evaluating = others.length < flags.length ? "--print" : "--eval";
  // Node would take code that starts with a minus for a flag.
  const operands = code === undefined ? args : [evaluating, code.replace(/^-/, " -"), "--", ...args];
  const all = [...runtimeArgs(code === undefined ? flags : others), ...operands];
  return replaceProcess(process.execPath, all, ownEnv, cacheRoot);
}

/** Without a debugger, the new process finds the script's runtime itself. With one, it would first wait for it. */
async function runtimeToDebug(flags: string[], context: RunContext): Promise<FoundRuntime | undefined> {
  if (flags.includes("--watch") || !flags.some((flag) => flag.startsWith("--inspect"))) return undefined;
  return withStages(context, {}, async ({ scanning }) => scanning.findRuntime(await scanning.scanScript()));
}

const isNotBuiltYet = (target: string | undefined): boolean =>
  !IS_BUN && target !== undefined && target !== "-" && !isWebAddress(target) && !scriptAt(resolve(target));

/** `args` starts with the script, unless there is `code`. */
export async function runWithNodeFlags(flags: string[], code: string | undefined, args: string[]): Promise<never> {
  inheritedDescriptors();
  checkNodeFlags(flags);
  if (flags.some((flag) => WITHOUT_SCRIPT.includes(nameOfFlag(flag)))) return startWithoutScript(flags, code, args);
  if (flags.includes("--watch") && code === undefined && isNotBuiltYet(args[0]))
    return startWithoutScript(flags, code, args);
  const target = code === undefined ? args.shift() : "-";
  if (target === undefined) throw usageError("no script was given", "Name one after the flags, or run `offhand repl`.");
  const context = target === "-" || isWebAddress(target) ? await copyScript(target, code) : findScript(target);
  const script = context.script as string;
  if (flags.some(isPermissionFlag)) return loadSandbox().runWithPermission(context, flags, [target, ...args]);
  const shebang = parseShebang(readText(script)) ?? NO_SHEBANG_FLAGS;
  const grant = flags.find(isGrant);
  if (grant && ![...RUNTIME_FLAGS, ...shebang.nodeFlags].some(isPermissionFlag)) throw grantWithoutSandbox(grant);
  const { bunFlags } = shebang;
  const runtime = (await runtimeToDebug(flags, context)) ?? thisRuntime();
  // The new process warns, from its plan.
  const { nodeFlags, env } =
    runtime.name === "node" ? withoutUnknownFlags(shebang, runtime.file, script, () => {}) : shebang;
  // The command's flags come last, and so win.
  return handOver({ runtime, nodeFlags: [...nodeFlags, ...flags], bunFlags, env }, context, [target, ...args]);
}

export const startRepl = (flags: string[]): Promise<never> =>
  runWithNodeFlags([...flags, "--interactive"], undefined, []);
