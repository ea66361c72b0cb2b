// The bundle of all commands but running a local script.

import { VERSION } from "../../base/build-info.ts";
import { LOADER } from "../../base/runtime/flags.ts";
import { urlOf } from "../../base/startup/index.ts";
import { addCommand, removeCommand } from "../../blocks/dependencies.ts";
import { lockCommand } from "../../blocks/lock.ts";
import { bundleCommand } from "../../bundle/bundle.ts";
import { typesCommand } from "../../types/types.ts";
import { type Command, MANY } from "../command.ts";
import { helpText } from "../help.ts";
import { print } from "../print.ts";
import { startRepl } from "../with-node-flags.ts";
import { auditCommand } from "./audit.ts";
import { cacheCommand } from "./cache.ts";
import { fetchCommand } from "./fetch.ts";
import { outdatedCommand } from "./outdated.ts";
import { treeCommand } from "./tree.ts";
import { whyCommand } from "./why.ts";

export { copyScript } from "../../script-copy/copy.ts";
export { runWithNodeFlags } from "../with-node-flags.ts";

/** In the order of the help. A new command needs only an entry here. */
export const COMMANDS: Record<string, Command> = {
  repl: {
    usage: "",
    help: "Start Node's REPL, where require and import() install",
    operands: [0, 0],
    takesNodeFlags: true,
    run: (_operands, flags) => startRepl(flags.forNode),
  },
  add: {
    usage: "<script> <package>...",
    help: "List packages in the script's package block",
    operands: [2, MANY],
    run: addCommand,
  },
  remove: {
    usage: "<script> <name>...",
    help: "Take them out of it",
    operands: [2, MANY],
    run: removeCommand,
  },
  outdated: {
    usage: "<script>",
    help: "Show each package's current, wanted and latest version",
    operands: [1, 1],
    run: outdatedCommand,
  },
  lock: {
    usage: "[--update [--only <name>] | --check] <script>...",
    help: "Pin all versions in a block at the script's end",
    operands: [1, MANY],
    flags: ["--update", "--check", "--only <name>"],
    run: lockCommand,
  },
  bundle: {
    usage: "<script> --out <file> [--minify]",
    help: "Write one file that runs on plain Node or Bun",
    operands: [1, 1],
    flags: ["--out <file>", "--minify"],
    run: bundleCommand,
  },
  types: {
    usage: "<script>...",
    help: "Let editors and tsc see the packages' types",
    operands: [1, MANY],
    run: typesCommand,
  },
  fetch: {
    usage: "<script>...",
    help: "Download all that the scripts need, without running them",
    operands: [1, MANY],
    run: fetchCommand,
  },
  tree: {
    usage: "[--json] <script>",
    help: "Show the dependency graph",
    operands: [1, 1],
    flags: ["--json"],
    run: treeCommand,
  },
  why: {
    usage: "<specifier> [script]",
    help: "Show the version that an import gets, and the reason",
    operands: [1, 2],
    run: whyCommand,
  },
  audit: {
    usage: "[--audit-level <severity>] [--json] [script]",
    help: "Check a script's or the project's packages for advisories and bad signatures",
    operands: [0, 1],
    flags: ["--audit-level <severity>", "--json"],
    run: auditCommand,
  },
  loader: {
    usage: "",
    help: "Print the loader's location, for node --import or bun --preload",
    operands: [0, 0],
    run: () => print(loaderLocation()),
  },
  cache: {
    usage: "dir | ls | verify | prune | clean",
    help: "Look after the cache (ls --json; prune --older-than 30d --max-size 2GB)",
    operands: [1, 1],
    flags: ["--json", "--older-than <age>", "--max-size <size>"],
    run: cacheCommand,
  },
};

/** `--import` reads its argument as a URL, so a path will do only where it has no letter that a URL treats specially. */
function loaderLocation(): string {
  return /[\\%#?]/.test(LOADER) ? urlOf(LOADER) : LOADER;
}

export function printHelp(): void {
  const tools: typeof import("./tools.ts") = require("./tools.ts");
  print(helpText({ ...tools.COMMANDS, ...COMMANDS }));
}

export const printVersion = (): void => print(VERSION);
