import { usageError } from "../../base/errors.ts";
import { lockScript } from "../../blocks/lock.ts";
import type { CommandFlags } from "../flags.ts";
import { print } from "../print.ts";
import { scriptToEdit } from "./script-operand.ts";

export async function lockCommand(scripts: string[], flags: CommandFlags): Promise<void> {
  if (flags.has("--check") && flags.has("--update"))
    throw usageError("--check and --update contradict each other", "Keep one of them.");
  if (flags.has("--only") && !flags.has("--update")) throw usageError("--only needs --update", "Add --update.");
  const only = flags.all("--only").flatMap((names) => names.split(","));
  const options = { isCheck: flags.has("--check"), isUpdate: flags.has("--update"), only };
  for (const script of scripts) print((await lockScript(scriptToEdit(script), script, options)).join("\n"));
}
