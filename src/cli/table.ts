// Every command and flag. Parsing, `--help` and the tables of docs/reference.md all come from here.
import type { SettingName } from "../base/settings.ts";

/** What follows the name, and Markdown with links from docs/. */
export type Usage = [usage: string, help: string];

export interface Command {
  forms: Usage[];
  operands: [least: number, most: number];
  /** As in `--json`, or `--out <file>` for one that takes a value. */
  flags?: string[];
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
  x: {
    forms: [
      [
        "[-y | --yes] [-p | --package <spec>]... <command or package[@range]> [args]",
        "runs [a package's command](tasks.md#offhand-x)",
      ],
    ],
    operands: [1, MANY],
    // npx asks before it downloads, and so people pass --yes.
    flags: ["--package <spec>", "--yes"],
    shortFlags: { "-p": "--package", "-y": "--yes" },
    passesArguments: true,
    sandbox: "confines",
  },
  task: {
    forms: [
      ["[[--if-present] <name> [args]]", "runs [a script of package.json](tasks.md#offhand-task), or lists them"],
    ],
    operands: [0, MANY],
    flags: ["--if-present"],
    sandbox: "refuses",
    passesArguments: true,
  },
  link: {
    forms: [["[--production]", "writes [the project's node_modules](tasks.md#offhand-link)"]],
    operands: [0, 0],
    flags: ["--production"],
    sandbox: "refuses",
  },
  repl: {
    forms: [["[flags]", "starts Node's REPL, where `require` and `import()` install"]],
    operands: [0, 0],
    takesNodeFlags: true,
    sandbox: "refuses",
  },
  add: {
    forms: [["<script> <package>...", "lists packages in [the package block](sharing.md#the-package-block)"]],
    operands: [2, MANY],
  },
  remove: { forms: [["<script> <name>...", "takes them out of it"]], operands: [2, MANY] },
  outdated: { forms: [["<script>", "prints each import's current, wanted and latest version"]], operands: [1, 1] },
  lock: {
    forms: [
      [
        "[--update [--only <name>] | --check] <script>...",
        "pins all versions in [the lock block](sharing.md#the-lock-block)",
      ],
    ],
    operands: [1, MANY],
    flags: ["--update", "--check", "--only <name>"],
    isReserved: true,
  },
  bundle: {
    forms: [
      [
        "<script> --out <file> [--minify] [--include <glob>]...",
        "writes [a bundle](sharing.md#bundles) for plain Node or Bun",
      ],
    ],
    operands: [1, 1],
    flags: ["--out <file>", "--minify", "--include <glob>"],
  },
  types: {
    forms: [["<script>...", "lets [editors and tsc](sharing.md#editor-types) see the packages' types"]],
    operands: [1, MANY],
    isReserved: true,
  },
  fetch: {
    forms: [["<script>...", "downloads and builds what the scripts need, without running them"]],
    sandbox: "confines",
    operands: [1, MANY],
    isReserved: true,
  },
  tree: {
    forms: [["[--json] <script>", "prints the dependency graph"]],
    operands: [1, 1],
    flags: ["--json"],
    isReserved: true,
  },
  why: {
    forms: [["<specifier> [script]", "prints an import's version, registry and path, and what chose them"]],
    operands: [1, 2],
    isReserved: true,
  },
  audit: {
    forms: [
      [
        "[--audit-level <severity>] [--json] [script]",
        "checks for [advisories, withdrawn versions and bad signatures](safety.md#auditing)",
      ],
    ],
    operands: [0, 1],
    flags: ["--audit-level <severity>", "--json"],
  },
  loader: {
    forms: [["", "prints the loader's location, for `node --import` and `bun --preload`"]],
    operands: [0, 0],
    isReserved: true,
  },
  cache: {
    forms: [
      ["dir", "prints the cache folder"],
      ["ls [--json]", "lists the packages with their sizes and last use"],
      ["verify", "names and evicts what has changed on disk; exits with 1 if any"],
      [
        "prune [--older-than 30d] [--max-size 2GB]",
        "removes what crashes left, what is unused that long, then the least used",
      ],
      ["clean", "removes all that offhand wrote, even what a running script uses"],
    ],
    operands: [1, 1],
    flags: ["--json", "--older-than <age>", "--max-size <size>"],
    isReserved: true,
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

/** These have a small bundle of their own, since they stand before every run of a tool. */
const TOOLS = ["x", "task", "link"] as const satisfies CommandName[];

export type ToolName = (typeof TOOLS)[number];

export const commandNamed = (name: string): Command | undefined =>
  Object.hasOwn(COMMANDS, name) ? COMMANDS[name as CommandName] : undefined;

export const isTool = (name: string): name is ToolName => TOOLS.some((tool) => tool === name);

/** The forms without a command's name. */
export const RUNNING: Usage[] = [
  ["[run] [flags] <script> [args]", "runs a file as `node` would; also a URL, or `-` for stdin"],
  ["[flags] -e <code> [args]", "runs code (`--eval`)"],
  ["--command <name> [args]", "runs that command even where a script has its name"],
  ["--help | --version", "also `-h` and `-v`"],
];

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
  install: ["<mode>", "`auto`, `fallback`, `force` or `disable`. `-i` is `--install=fallback`"],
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
    "refuse [younger versions](safety.md#the-minimum-release-age). 0 switches [the default wait](safety.md#new-releases-wait-a-day) off",
  ],
  minimumReleaseAgeExcludes: ["<names>", "exempt these; a name may end in `*`"],
  networkConcurrency: ["<n>", "requests at a time; 32 by default"],
  with: ["<name@range>", "add a package for this run, as if the package block listed it"],
  bun: [
    "",
    "run the script on Bun; `--bun=0` keeps one that only [looks written for it](sharing.md#what-a-script-can-ask-for) on Node",
  ],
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
