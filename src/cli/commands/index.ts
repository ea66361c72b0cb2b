// The bundle of all commands but running a local script.

import { VERSION } from "../../base/build-info.ts";
import { LOADER } from "../../base/runtime/flags.ts";
import { urlOf } from "../../base/startup/index.ts";
import type { Run } from "../command.ts";
import { helpText } from "../help.ts";
import { print } from "../print.ts";
import type { CommandName, ToolName } from "../table.ts";
import { startRepl } from "../with-node-flags.ts";
import { addCommand, removeCommand } from "./add.ts";
import { auditCommand } from "./audit.ts";
import { bundleCommand } from "./bundle.ts";
import { cacheCommand } from "./cache.ts";
import { checkCommand } from "./check.ts";
import { completionsCommand } from "./completions.ts";
import { fetchCommand } from "./fetch.ts";
import { lockCommand } from "./lock.ts";
import { outdatedCommand } from "./outdated.ts";
import { treeCommand } from "./tree.ts";
import { typesCommand } from "./types.ts";
import { whyCommand } from "./why.ts";

export { copyScript } from "../../script-copy/copy.ts";
export { checkFlagsForSandbox, runWithNodeFlags } from "../with-node-flags.ts";

export const RUNS: Record<Exclude<CommandName, ToolName>, Run> = {
  repl: (_operands, flags) => startRepl(flags.forNode),
  add: addCommand,
  remove: removeCommand,
  outdated: outdatedCommand,
  lock: lockCommand,
  bundle: bundleCommand,
  types: typesCommand,
  fetch: fetchCommand,
  tree: treeCommand,
  why: whyCommand,
  audit: auditCommand,
  loader: () => print(loaderLocation()),
  cache: cacheCommand,
  check: checkCommand,
  completions: completionsCommand,
  help: ([name]) => printHelp(name),
};

/** `--import` reads its argument as a URL, so a path will do only where it has no letter that a URL treats specially. */
function loaderLocation(): string {
  return /[\\%#?]/.test(LOADER) ? urlOf(LOADER) : LOADER;
}

export const printHelp = (name?: string): void => print(helpText(name));

export const printVersion = (): void => print(VERSION);
