// Every command and flag. Parsing, the help, completions and the tables of docs/reference.md all come from here.
import type { SettingName } from "../base/settings.ts";

/** What follows the name, and Markdown with links from docs/. */
export type Usage = [usage: string, help: string];

export interface Command {
  forms: Usage[];
  operands: [least: number, most: number];
  /** From `--json`, or `--out <file>` for one that takes a value, to what it does. */
  flags?: Record<string, string>;
  /** What follows `offhand`. */
  examples: string[];
  shortFlags?: Record<string, string>;
  /** It wins over a script of the same name. Any other command yields to one, so that adding it breaks nobody. */
  isReserved?: boolean;
  /** All that follows the first operand belongs to another program, flags too. */
  passesArguments?: boolean;
  takesNodeFlags?: boolean;
  /** For one that runs others' code: whether it can do so in the sandbox. */
  sandbox?: "confines" | "refuses";
}

const MANY = Infinity;

/** In the order of the help. */
export const COMMANDS = {
  lock: {
    forms: [
      ["[flags] <script>...", "pins all versions, in [a comment](sharing.md#lock-its-versions) at the script's end"],
    ],
    operands: [1, MANY],
    flags: {
      "--update": "ask the registry afresh, and print what moved",
      "--only <name>": "with `--update`, move only this package",
      "--check": "change nothing, and exit with 1 if the lock is missing or stale",
    },
    examples: ["lock script.ts", "lock --update --only zod script.ts"],
    isReserved: true,
  },
  check: {
    forms: [["<script>...", "[type-checks](scripts.md#check-its-types) with TypeScript and the packages' types"]],
    operands: [1, MANY],
    examples: ["check script.ts", "check --with typescript@5 script.ts"],
    sandbox: "refuses",
  },
  audit: {
    forms: [["[flags] [script]", "looks for [advisories and bad signatures](safety.md#audit-the-packages)"]],
    operands: [0, 1],
    flags: {
      "--audit-level <severity>":
        "the least severity that fails: `info` (the default), `low`, `moderate`, `high`, `critical` or `none`",
      "--json": "print JSON",
    },
    examples: ["audit script.ts", "audit --audit-level high"],
  },
  bundle: {
    forms: [["<script> --out <file>", "writes [a bundle](sharing.md#send-a-bundle) that needs only Node or Bun"]],
    operands: [1, 1],
    flags: {
      "--out <file>": "where to write it. End the name in .mjs",
      "--minify": "make it smaller",
      "--include <glob>": "send these files too. It may be repeated",
    },
    examples: ["bundle script.ts --out tool.mjs", "bundle site.ts --out site.mjs --include 'views/**'"],
  },
  add: {
    forms: [["<script> <package>...", "lists packages in [a comment](sharing.md#list-its-packages) in the script"]],
    operands: [2, MANY],
    examples: ["add script.ts zod yaml@^2"],
  },
  remove: {
    forms: [["<script> <name>...", "takes packages out of that list"]],
    operands: [2, MANY],
    examples: ["remove script.ts yaml"],
  },
  outdated: {
    forms: [["<script>", "prints each import's current and latest version"]],
    operands: [1, 1],
    examples: ["outdated script.ts"],
  },
  types: {
    forms: [["<script>...", "lets [your editor](scripts.md#give-your-editor-the-types) see the packages' types"]],
    operands: [1, MANY],
    examples: ["types script.ts"],
    isReserved: true,
  },
  fetch: {
    forms: [["<script>...", "downloads and builds the packages, for [a run offline](ci.md)"]],
    operands: [1, MANY],
    examples: ["fetch script.ts"],
    isReserved: true,
    sandbox: "confines",
  },
  tree: {
    forms: [["[--json] <script>", "prints the dependency graph"]],
    operands: [1, 1],
    flags: { "--json": "print JSON" },
    examples: ["tree script.ts"],
    isReserved: true,
  },
  why: {
    forms: [["<specifier> [script]", "prints an import's version, and what chose it"]],
    operands: [1, 2],
    examples: ["why zod script.ts"],
    isReserved: true,
  },
  x: {
    forms: [["[flags] <command> [args]", "runs [a package's command](tasks.md#run-a-packages-command), as npx does"]],
    operands: [1, MANY],
    flags: {
      "--package <spec>": "take the command from this package. It may be repeated",
      "--yes": "do nothing: unlike npx, offhand does not ask first",
    },
    shortFlags: { "-p": "--package", "-y": "--yes" },
    examples: ["x prettier@3 --check .", "x --package typescript@5 tsc --version"],
    passesArguments: true,
    sandbox: "confines",
  },
  task: {
    forms: [
      ["[<name> [args]]", "runs [a script of package.json](tasks.md#run-a-script-of-packagejson), or lists them"],
    ],
    operands: [0, MANY],
    flags: { "--if-present": "before the name: a missing script is no error" },
    examples: ["task test --watch"],
    passesArguments: true,
    sandbox: "refuses",
  },
  link: {
    forms: [["[--production]", "writes [the project's node_modules](tasks.md#write-a-node_modules)"]],
    operands: [0, 0],
    flags: { "--production": "leave out devDependencies" },
    examples: ["link"],
    sandbox: "refuses",
  },
  repl: {
    forms: [["[flags]", "starts Node's REPL, where imports install"]],
    operands: [0, 0],
    examples: ["repl"],
    takesNodeFlags: true,
    sandbox: "refuses",
  },
  loader: {
    forms: [["", "prints the path for `node --import` and `bun --preload`"]],
    operands: [0, 0],
    examples: ["loader"],
    isReserved: true,
  },
  cache: {
    forms: [
      ["dir", "prints the cache folder"],
      ["ls [--json]", "lists its packages, with size and last use"],
      ["verify", "evicts what has changed on disk, and then exits with 1"],
      ["prune [flags]", "removes what is unused"],
      ["clean", "removes all, even what a running script uses"],
    ],
    operands: [1, 1],
    flags: {
      "--json": "with `ls`, print JSON",
      "--older-than <age>": "with `prune`, how long unused: 30d by default. Also s, m, h and w",
      "--max-size <size>": "with `prune`, go on with the least used until it fits, as in 2GB",
    },
    examples: ["cache prune --max-size 2GB"],
    isReserved: true,
  },
  completions: {
    forms: [
      ["bash", "prints tab completion for bash: `source` it in ~/.bashrc"],
      ["zsh", "the same for zsh: `source` it in ~/.zshrc, after `compinit`"],
      ["fish", "the same for fish: save it in ~/.config/fish/completions/"],
    ],
    operands: [1, MANY],
    examples: ["completions bash > ~/.offhand.bash", "completions fish > ~/.config/fish/completions/offhand.fish"],
    passesArguments: true,
  },
  help: {
    forms: [["[command]", "prints a command's flags, with an example"]],
    operands: [0, 1],
    examples: ["help bundle"],
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

/** These have a small bundle of their own, since they stand before every run of a tool. */
const TOOLS = ["x", "task", "link"] as const satisfies CommandName[];

export type ToolName = (typeof TOOLS)[number];

export const commandNamed = (name: string): Command | undefined =>
  Object.hasOwn(COMMANDS, name) ? COMMANDS[name as CommandName] : undefined;

export const isTool = (name: string): name is ToolName => TOOLS.some((tool) => tool === name);

/** It needs no name. Its flags are the settings, the grants and Node's own. */
export const RUN: Pick<Command, "forms" | "examples"> = {
  forms: [
    ["[run] [flags] <script> [args]", "runs a file, a URL, or `-` for stdin"],
    ["[flags] -e <code> [args]", "runs code (`--eval`)"],
    ["--command <name> [args]", "runs that command even where a script has its name"],
    ["--help | --version", "also `-h` and `-v`"],
  ],
  examples: [
    "script.ts one two",
    "--watch --env-file .env server.ts",
    "--sandbox --allow-fs-read=data --allow-net script.ts",
  ],
};

/** What the help starts with. */
export const FIRST_STEPS: Usage[] = [
  ["script.ts [args]", "run it"],
  ["--sandbox script.ts", "run it with no network and none of your files"],
  ["check script.ts", "check its types"],
  ["lock script.ts", "pin its versions, in a comment at its end"],
  ["audit script.ts", "look for known flaws in its packages"],
  ["bundle script.ts --out s.mjs", "write one file that needs only Node"],
  ["x prettier --check .", "run a package's command"],
  ["help <command>", "see a command's flags and an example"],
];

/** The ones that people use most. */
export const NODE_FLAGS = ["--watch", "--inspect", "--env-file", "--test", "--import"];

/** Words that other tools have taught, and what does their work here. */
export const SYNONYMS: Record<string, string> = {
  ...{
    install: "add <script> <package>",
    i: "add <script> <package>",
    ci: "link",
    exec: "x",
    dlx: "x",
    test: "task test",
    start: "task start",
  },
  ...{ update: "lock --update", upgrade: "lock --update", compile: "bundle", typecheck: "check" },
  ...{ version: "--version", sandbox: "--sandbox", watch: "--watch" },
};

/** The flags that are not settings and may come before a command's name. */
export const LEADING_FLAGS = [
  "--help",
  "--version",
  "--eval <code>",
  "--command <name>",
  "--update",
  "--check",
  "--json",
  "--older-than <age>",
  "--max-size <size>",
];

export const SHORT_FLAGS: Record<string, string> = {
  "-h": "--help",
  "-v": "--version",
  "-e": "--eval",
  "-i": "--install=fallback",
};

/** A setting's flag is named after it. With no usage, it is a switch. */
export const SETTING_FLAGS: Record<SettingName, Usage> = {
  install: ["<mode>", "`auto`, `fallback` (`-i`: fetch what node_modules lacks), `force` (ignore it) or `disable`"],
  cacheDir: ["<folder>", "where packages are kept"],
  registry: ["<url>", "the default registry, instead of npm's configured one"],
  offline: ["", "never connect"],
  preferOffline: ["", "trust a remembered tag however old it is"],
  preferLatest: ["", "ask the registry on every run, and do not wait a day for a new release"],
  frozenLockfile: ["", "fail where the lock lacks an import or no longer fits"],
  declaredOnly: ["", "refuse a bare import that no manifest or lock lists"],
  trust: ["<names>", "run these packages' install scripts"],
  minimumReleaseAge: [
    "<seconds>",
    "refuse [younger versions](safety.md#wait-for-new-releases). 0 ends the default wait of a day",
  ],
  minimumReleaseAgeExcludes: ["<names>", "exempt these; a name may end in `*`"],
  networkConcurrency: ["<n>", "requests at a time; 32 by default"],
  with: ["<name@range>", "add a package for this run"],
  bun: ["", "run on Bun. `--bun=0` keeps [a script for Bun](scripts.md#run-it-on-bun) on Node"],
  sandbox: ["", "run it in [a sandbox](safety.md#run-a-strangers-script), with no network and none of your files"],
  silent: ["", "print only errors"],
  verbose: ["", "print every request too"],
};

/** They have no variables, which a .env beside a script could set. */
export const GRANT_FLAGS: Usage[] = [
  ["--allow-fs-read=<path>", "read this file or folder"],
  ["--allow-fs-write=<path>", "read and write it"],
  ["--allow-net", "use this machine's network"],
  ["--allow-env=<name>", "see this variable"],
];
