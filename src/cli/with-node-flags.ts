// Node reads its flags only as it starts, so a run that has some starts Node again, with the loader preloaded.
import { execFileSync } from "node:child_process";
import { isFields } from "../base/data.ts";
import { usageError } from "../base/errors.ts";
import { ownFlags } from "../base/runtime/flags.ts";
import { nameOfFlag } from "../base/runtime/node-flags.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { isWebAddress, readText } from "../base/text.ts";
import { handOver, thisRuntime } from "../hooks/children/handover.ts";
import { replaceProcess } from "../hooks/children/replace-process.ts";
import { bunArgs, isLostOnBun, isSharedWithBun, nodeArgs } from "../hooks/children/runtime-args.ts";
import { contextFor, INHERITED } from "../plan/context.ts";
import type { FoundRuntime, RunContext } from "../plan/plan.ts";
import { withStages } from "../planner/stages/with-stages.ts";
import { parseShebang } from "../project/shebang.ts";
import { copyScript } from "../script-copy/copy.ts";
import { findScript } from "./find-script.ts";

/** Under these, the operands are not one script with its arguments, and Node is left to read them. */
const WITHOUT_SCRIPT = ["--test", "--print", "--interactive", "--input-type", "--run"];

/** These are not allowed in NODE_OPTIONS. */
const COMMAND_LINE_ONLY = /^--(test|watch|env-file|print$|check$|run$|interactive$)/;

/** Only Node can tell which flags its V8 has. */
function isNodeFlag(flag: string): boolean {
  const name = nameOfFlag(flag);
  if (process.allowedNodeEnvironmentFlags.has(name)) return true;
  if (IS_BUN) return isSharedWithBun(flag) || COMMAND_LINE_ONLY.test(name);
  try {
    execFileSync(process.execPath, [flag, "--version"], { stdio: "pipe" });
    return true;
  } catch (error) {
    return !(isFields(error) && String(error.stderr).includes("bad option"));
  }
}

function checkNodeFlags(flags: string[]): void {
  const unknown = flags.find((flag) => !/^--(print|interactive|watch|test)$/.test(flag) && !isNodeFlag(flag));
  if (unknown) throw usageError(`there is no flag ${nameOfFlag(unknown)}`);
  const lost = IS_BUN && flags.find((flag) => isLostOnBun(flag) && flag !== "--print");
  if (lost) throw usageError(`Bun does not take ${nameOfFlag(lost)} as Node does`, "Start offhand with Node.");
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

/** `args` starts with the script, unless there is `code`. */
export async function runWithNodeFlags(flags: string[], code: string | undefined, args: string[]): Promise<never> {
  checkNodeFlags(flags);
  if (flags.some((flag) => WITHOUT_SCRIPT.includes(nameOfFlag(flag)))) return startWithoutScript(flags, code, args);
  const target = code === undefined ? args.shift() : "-";
  if (target === undefined) throw usageError("no script was given", "Name one after the flags, or run `offhand repl`.");
  const context = target === "-" || isWebAddress(target) ? await copyScript(target, code) : findScript(target);
  const script = context.script as string;
  // The command's flags come last, and so win.
  const { nodeFlags = [], bunFlags = [], env = {} } = parseShebang(readText(script)) ?? {};
  const runtime = (await runtimeToDebug(flags, context)) ?? thisRuntime();
  return handOver({ runtime, nodeFlags: [...nodeFlags, ...flags], bunFlags, env }, context, [target, ...args]);
}

export const startRepl = (flags: string[]): Promise<never> =>
  runWithNodeFlags([...flags, "--interactive"], undefined, []);
