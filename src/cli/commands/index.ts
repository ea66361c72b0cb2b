// The bundle of all commands but running a local script.

import { VERSION } from "../../base/build-info.ts";
import { urlOf } from "../../base/file-urls.ts";
import { LOADER } from "../../base/runtime/flags.ts";
import { type CommandFlags, usageError } from "../flags.ts";
import { HELP } from "../help.ts";
import { print } from "../print.ts";
import { cacheCommand } from "./cache.ts";
import { fetchCommand } from "./fetch.ts";
import { lockCommand } from "./lock.ts";
import { treeCommand } from "./tree.ts";
import { typesCommand } from "./types.ts";
import { whyCommand } from "./why.ts";

export { copyScript } from "../script-copy.ts";

interface Command {
  usage: string;
  operands: [least: number, most: number];
  flags?: string[];
  run(operands: string[], flags: CommandFlags): Promise<void> | void;
}

const MANY = Number.POSITIVE_INFINITY;

const COMMANDS: Record<string, Command> = {
  loader: { usage: "", operands: [0, 0], run: () => print(loaderLocation()) },
  why: { usage: "<specifier> [script]", operands: [1, 2], run: whyCommand },
  tree: { usage: "[--json] <script>", operands: [1, 1], flags: ["--json"], run: treeCommand },
  lock: {
    usage: "[--update | --check] <script>...",
    operands: [1, MANY],
    flags: ["--update", "--check"],
    run: lockCommand,
  },
  types: { usage: "<script>...", operands: [1, MANY], run: typesCommand },
  fetch: { usage: "<script>...", operands: [1, MANY], run: fetchCommand },
  cache: {
    usage: "dir | ls | verify | prune | clean",
    operands: [1, 1],
    flags: ["--json", "--older-than", "--max-size"],
    run: cacheCommand,
  },
};

/** `--import` reads its argument as a URL, so a path will do only where it has no letter that a URL treats specially. */
function loaderLocation(): string {
  return /[\\%#?]/.test(LOADER) ? urlOf(LOADER) : LOADER;
}

export async function runCommand(name: string | undefined, operands: string[], flags: CommandFlags): Promise<void> {
  if (flags.has("--help")) return print(HELP);
  if (flags.has("--version")) return print(VERSION);
  const command = COMMANDS[name ?? ""];
  if (!command)
    throw usageError("no script was given", "Run `offhand <script>`, or `offhand --help` for the commands and flags.");
  const usage = `Usage: offhand ${name} ${command.usage}`.trim();
  const stray = [...flags.keys()].find((flag) => !command.flags?.includes(flag));
  if (stray) throw usageError(`\`offhand ${name}\` has no flag ${stray}`, usage);
  const [least, most] = command.operands;
  if (operands.length < least || operands.length > most)
    throw usageError(`too ${operands.length < least ? "few" : "many"} arguments`, usage);
  await command.run(operands, flags);
}
