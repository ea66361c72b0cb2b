// Every command and flag. Parsing, `--help` and the tables of docs/reference.md all come from here.
import type { SettingName } from "../base/settings.ts";

export interface Usage {
  /** What follows the command's name. */
  usage: string;
  /** Markdown, with links from docs/. */
  help: string;
}

export interface Command {
  forms: Usage[];
  operands: [least: number, most: number];
  /** As in `--json`, or `--out <file>` for one that takes a value. */
  flags?: string[];
  /** It wins over a script of the same name. Any other command yields to one, so that adding it breaks nobody. */
  isReserved?: boolean;
  /** It is in a small bundle of its own, since it stands before every run of a tool. */
  isTool?: boolean;
  /** All that follows the first operand belongs to another program, flags too. */
  passesArguments?: boolean;
  takesNodeFlags?: boolean;
}

const MANY = Number.POSITIVE_INFINITY;

const form = (usage: string, help: string): Usage => ({ usage, help });

/** In the order of the help. */
export const COMMANDS = {
  x: {
    forms: [
      form(
        "[--package <spec>]... <command or package[@range]> [args]",
        "runs [a package's command](tasks.md#offhand-x)",
      ),
    ],
    operands: [1, MANY],
    flags: ["--package <spec>"],
    isTool: true,
    passesArguments: true,
  },
  task: {
    forms: [form("[<name> [args]]", "runs [a script of package.json](tasks.md#offhand-task), or lists them")],
    operands: [0, MANY],
    isTool: true,
    passesArguments: true,
  },
  link: {
    forms: [form("[--production]", "writes [a node_modules of links](tasks.md#offhand-link) into the cache")],
    operands: [0, 0],
    flags: ["--production"],
    isTool: true,
  },
  repl: {
    forms: [form("[flags]", "starts Node's REPL, where `require` and `import()` install")],
    operands: [0, 0],
    takesNodeFlags: true,
  },
  add: {
    forms: [form("<script> <package>...", "lists packages in [the package block](sharing.md#the-package-block)")],
    operands: [2, MANY],
  },
  remove: { forms: [form("<script> <name>...", "takes them out of it")], operands: [2, MANY] },
  outdated: { forms: [form("<script>", "prints each import's current, wanted and latest version")], operands: [1, 1] },
  lock: {
    forms: [
      form(
        "[--update [--only <name>] | --check] <script>...",
        "pins all versions in [the lock block](sharing.md#the-lock-block)",
      ),
    ],
    operands: [1, MANY],
    flags: ["--update", "--check", "--only <name>"],
    isReserved: true,
  },
  bundle: {
    forms: [form("<script> --out <file> [--minify]", "writes [a bundle](sharing.md#bundles) for plain Node or Bun")],
    operands: [1, 1],
    flags: ["--out <file>", "--minify"],
  },
  types: {
    forms: [form("<script>...", "lets [editors and tsc](sharing.md#editor-types) see the packages' types")],
    operands: [1, MANY],
    isReserved: true,
  },
  fetch: {
    forms: [form("<script>...", "downloads and builds what the scripts need, without running them")],
    operands: [1, MANY],
    isReserved: true,
  },
  tree: {
    forms: [form("[--json] <script>", "prints the dependency graph")],
    operands: [1, 1],
    flags: ["--json"],
    isReserved: true,
  },
  why: {
    forms: [form("<specifier> [script]", "prints an import's version, registry and path, and what chose them")],
    operands: [1, 2],
    isReserved: true,
  },
  audit: {
    forms: [
      form(
        "[--audit-level <severity>] [--json] [script]",
        "checks for [advisories, withdrawn versions and bad signatures](safety.md#auditing)",
      ),
    ],
    operands: [0, 1],
    flags: ["--audit-level <severity>", "--json"],
  },
  loader: {
    forms: [form("", "prints the loader's location, for `node --import` and `bun --preload`")],
    operands: [0, 0],
    isReserved: true,
  },
  cache: {
    forms: [
      form("dir", "prints the cache folder"),
      form("ls [--json]", "lists the packages with their sizes and last use"),
      form("verify", "names and evicts what has changed on disk; exits with 1 if any"),
      form(
        "prune [--older-than 30d] [--max-size 2GB]",
        "removes what crashes left, what is unused that long, then the least used",
      ),
      form("clean", "removes all that offhand wrote, even what a running script uses"),
    ],
    operands: [1, 1],
    flags: ["--json", "--older-than <age>", "--max-size <size>"],
    isReserved: true,
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

export type ToolName = {
  [Name in CommandName]: (typeof COMMANDS)[Name] extends { isTool: true } ? Name : never;
}[CommandName];

export const commandNamed = (name: string): Command | undefined =>
  Object.hasOwn(COMMANDS, name) ? COMMANDS[name as CommandName] : undefined;

export const isTool = (name: string): name is ToolName => commandNamed(name)?.isTool === true;

/** The forms without a command's name. */
export const RUNNING: Usage[] = [
  form("[run] [flags] <script> [args]", "runs a file as `node` would; also a URL, or `-` for stdin"),
  form("[flags] -e <code> [args]", "runs code (`--eval`)"),
  form("--command <name> [args]", "runs that command even where a script has its name"),
  form("--help | --version", "also `-h` and `-v`"),
];

/** The flags that are not settings and may come before a command's name. */
export const LEADING_FLAGS = [
  ...["--help", "--version", "--eval <code>", "--command <name>", "--update", "--check"],
  ...COMMANDS.cache.flags,
];

export const SHORT_FLAGS: Record<string, string> = {
  "-h": "--help",
  "-v": "--version",
  "-e": "--eval",
  "-i": "--install=fallback",
};

/** A setting's flag is named after it. Without a `usage` it is a switch. */
export const SETTING_FLAGS: Record<SettingName, Usage> = {
  install: form("<mode>", "`auto`, `fallback`, `force` or `disable`. `-i` is `--install=fallback`"),
  cacheDir: form("<folder>", "where packages are kept"),
  registry: form("<url>", "the default registry, instead of npm's configured one"),
  offline: form("", "never connect"),
  preferOffline: form("", "trust a remembered tag however old it is"),
  preferLatest: form("", "ask the registry on every run, and do not wait a day for a new release"),
  frozenLockfile: form("", "fail where the lock lacks an import or no longer fits"),
  declaredOnly: form("", "refuse a bare import that no manifest or lock lists"),
  trust: form("<names>", "run these packages' install scripts"),
  minimumReleaseAge: form(
    "<seconds>",
    "refuse [younger versions](safety.md#the-minimum-release-age). 0 switches [the default wait](safety.md#new-releases-wait-a-day) off",
  ),
  minimumReleaseAgeExcludes: form("<names>", "exempt these; a name may end in `*`"),
  networkConcurrency: form("<n>", "requests at a time; 32 by default"),
  with: form("<name@range>", "add a package for this run, as if the package block listed it"),
  bun: form(
    "",
    "run the script on Bun; `--bun=0` keeps one that only [looks written for it](sharing.md#what-a-script-can-ask-for) on Node",
  ),
  silent: form("", "print only errors"),
  verbose: form("", "print every request too"),
};
