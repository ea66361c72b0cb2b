// The bundle of `x`, `task` and `link`. It is small, and loads the planner only when a remembered plan has lapsed.
import { resolve } from "node:path";
import { failureOf } from "../../base/errors.ts";
import { say } from "../../base/output.ts";
import { LINK } from "../../tasks/link.ts";
import { answerManagerCall } from "../../tasks/managers.ts";
import { TASK } from "../../tasks/task.ts";
import { X } from "../../tasks/x.ts";
import { type Command, runCommand, takeOperands } from "../command.ts";
import { scriptAt } from "../find-script.ts";
import { CommandFlags } from "../flags.ts";

export { keepCode } from "../../tasks/plans.ts";
export { runInPlaceOfScript } from "../../tasks/task.ts";

export const COMMANDS: Record<string, Command> = { x: X, task: TASK, link: LINK };

function fail(error: unknown): never {
  say(failureOf(error).message, "error");
  process.exit(1);
}

/** Returns false where the arguments are the core's after all: a script has that name, or they ask for help. */
export function startTool([name = "", ...args]: string[]): boolean {
  const command = COMMANDS[name];
  if (!command || scriptAt(resolve(name))) return false;
  const others = new CommandFlags();
  try {
    const operands = takeOperands(command, args, { settings: {}, others });
    if (others.has("--help") || others.has("--version")) return false;
    runCommand(name, command, operands, others).catch(fail);
    return true;
  } catch (error) {
    return fail(error);
  }
}

/** What the files in dist/managers call. */
export const runShim = (manager: string): void => void answerManagerCall(manager, process.argv.slice(2)).catch(fail);
