// The bundle of `x`, `task` and `link`. It is small, and loads the planner only when a remembered plan has lapsed.

import { resolve } from "node:path";
import { redact } from "../../base/errors.ts";
import { fail } from "../../base/output.ts";
import { readSettings } from "../../base/settings.ts";
import { linkHere, noPackage } from "../../tasks/link.ts";
import { answerManagerCall } from "../../tasks/managers.ts";
import { ToolPlans, tell } from "../../tasks/plans.ts";
import { runNamedTask } from "../../tasks/task.ts";
import { runTool } from "../../tasks/x.ts";
import { type Run, runCommand, takeOperands } from "../command.ts";
import { programAt } from "../find-script.ts";
import { CommandFlags } from "../flags.ts";
import { loadSandbox } from "../load-sandbox.ts";
import { print } from "../print.ts";
import { COMMANDS, type ToolName } from "../table.ts";

export { keepCode } from "../../cache/kept-code.ts";
export { runInPlaceOfScript } from "../../tasks/task.ts";

async function taskCommand([name, ...args]: string[], flags: CommandFlags): Promise<void> {
  const plans = new ToolPlans();
  const local = await plans.localPackage();
  if (!local) throw noPackage();
  if (name !== undefined) return runNamedTask(plans, local, name, args, flags.has("--if-present"));
  const scripts = Object.entries(local.scripts);
  const width = Math.max(...scripts.map(([{ length }]) => length));
  if (scripts.length === 0) tell(`${local.file} has no scripts`);
  else print(redact(scripts.map(([script, line]) => `${script.padEnd(width)}  ${line}`).join("\n")));
}

export const RUNS: Record<ToolName, Run> = {
  x: ([word = "", ...args], flags) =>
    readSettings(process.env).sandbox
      ? loadSandbox().runTool(word, flags.all("--package"), flags.forNode, args)
      : runTool(new ToolPlans(), word, flags.all("--package"), args),
  task: taskCommand,
  link: (_operands, flags) => linkHere(/^(true|1)$/.test(flags.get("--production") ?? "")),
};

/** Returns false where the arguments are the core's after all: a script has that name, or they ask for help. */
export function startTool(name: ToolName, args: string[]): boolean {
  if (programAt(resolve(name))) return false;
  const others = new CommandFlags();
  try {
    const operands = takeOperands(COMMANDS[name], args, { settings: {}, others });
    if (others.has("--help") || others.has("--version")) return false;
    runCommand(name, RUNS[name], operands, others).catch(fail);
    return true;
  } catch (error) {
    return fail(error);
  }
}

/** What the files in dist/managers call. */
export const runShim = (manager: string): void => void answerManagerCall(manager, process.argv.slice(2)).catch(fail);
