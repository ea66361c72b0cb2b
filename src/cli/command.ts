// Reads a command's arguments, and checks them against its row of the table.

import { usageError } from "../base/errors.ts";
import { didYouMean } from "../base/nearest.ts";
import { grantWithoutSandbox, isGrant, unconfinable } from "../base/runtime/grants.ts";
import { nameOfFlag } from "../base/runtime/node-flags.ts";
import { exportSettings, readSettings } from "../base/settings.ts";
import { type CommandFlags, type Flags, ownFlagNamesOf, takeFlags } from "./flags.ts";
import { nearestFlag } from "./suggestions.ts";
import { COMMANDS, type Command, type CommandName } from "./table.ts";

export type Run = (operands: string[], flags: CommandFlags) => Promise<void> | void;

/** Gives the operands, and adds the flags among them to `flags`. */
export function takeOperands(command: Command, args: string[], flags: Flags): string[] {
  const operands: string[] = [];
  while (args.length > 0) {
    const isEnded = takeFlags(args, flags, command);
    operands.push(...(isEnded || command.passesArguments ? args.splice(0) : args.splice(0, 1)));
  }
  exportSettings(flags.settings, process.env);
  return operands;
}

export async function runCommand(name: CommandName, run: Run, operands: string[], flags: CommandFlags): Promise<void> {
  const command: Command = COMMANDS[name];
  const usage = `Usage: offhand ${name} ${command.forms.map(([form]) => form).join(" | ")}`.trim();
  const seeHelp = `Run \`offhand help ${name}\` for its flags.`;
  const sandbox = readSettings(process.env).sandbox ? command.sandbox : undefined;
  if (sandbox === "refuses") throw unconfinable(`\`offhand ${name}\``);
  const [unknown] = command.takesNodeFlags ? [] : flags.forNode.filter((flag) => !sandbox || !isGrant(flag));
  if (unknown && isGrant(unknown) && command.sandbox === "confines") throw grantWithoutSandbox(unknown);
  if (unknown)
    throw usageError(
      `there is no flag ${nameOfFlag(unknown)} for \`offhand ${name}\``,
      didYouMean(nearestFlag(nameOfFlag(unknown), command)) + seeHelp,
    );
  const stray = [...flags.keys()].find((flag) => !ownFlagNamesOf(command).includes(flag));
  if (stray) throw usageError(`\`offhand ${name}\` has no flag ${stray}`, seeHelp);
  const [least, most] = command.operands;
  if (operands.length < least || operands.length > most)
    throw usageError(
      `too ${operands.length < least ? "few" : "many"} arguments`,
      `${usage}\n  For example: offhand ${command.examples[0]}`,
    );
  await run(operands, flags);
}
