// Reads a script's first line: which program it asks for, and with which flags and variables.
import { filterNodeOptions, joinNodeFlags, nameOfFlag, takeNodeFlag, valueOfFlag } from "../base/runtime/node-flags.ts";
import { splitName } from "../specifier/parse.ts";

export type Interpreter = "node" | "tsx" | "ts-node" | "bun" | "zx" | "deno";

export interface Shebang {
  interpreter: Interpreter;
  /** As in `npx zx@7`. */
  range?: string;
  env: Record<string, string>;
  nodeFlags: string[];
  bunFlags: string[];
  /** What zx's flags set on its `$`. */
  zxOptions: Record<string, string | boolean>;
  /** The flags that would change the run, and that offhand does not follow. */
  ignored: string[];
}

const INTERPRETERS: [RegExp, Interpreter][] = [
  [/^node(js)?$/, "node"],
  [/^tsx$/, "tsx"],
  [/^ts-node(-(esm|script|cwd|transpile-only))?$/, "ts-node"],
  [/^bun$/, "bun"],
  [/^zx$/, "zx"],
  [/^deno$/, "deno"],
];

/** Programs that only start the next one, with the words that they may put in between. */
const LAUNCHER = /^(env|npx|pnpx|bunx|npm|pnpm|yarn|exec|dlx|x)$/;
const LAUNCHER_VALUE_FLAG = /^(-u|--unset|-p|--package|--loglevel)$/;

/** offhand compiles TypeScript itself. */
const COMPILER_PRELOAD = /^--(import|require|(experimental-)?loader)=(tsx|ts-node)(\/|$)/;
const COMPILER_FLAG = /^--(experimental-)?((strip|transform)-types|specifier-resolution)(=|$)/;

/** For each runner's own flags: those that make no difference here, and those with a value that offhand cannot follow. */
const RUNNER_FLAGS: Partial<Record<Interpreter, { needless: RegExp; withValue: RegExp }>> = {
  tsx: { needless: /^--(no-cache|clear-screen)$/, withValue: /^--(tsconfig|include|exclude|ignore)$/ },
  "ts-node": {
    needless: /^(-[TsH]|--(esm|swc|files|transpile-?only|script-?mode|compiler-?host|log-?error|pretty))$/i,
    withValue: /^(-[POCDI]|--(project|compiler(-?options)?|ignore(-?diagnostics)?|cwd|dir|transpiler))$/i,
  },
};

/** As `env -S` splits them. */
function wordsOf(line: string): string[] {
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const comment = words.findIndex((word) => word.startsWith("#"));
  return words.slice(0, comment < 0 ? undefined : comment).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

const programOf = (word: string): string => word.replace(/.*[/\\]/, "").replace(/\.exe$/, "");

/** Nothing where there is no shebang, or it names a program that offhand does not stand in for. */
export function parseShebang(text: string): Shebang | undefined {
  const line = /^#!(.*)/.exec(text)?.[1];
  if (!line) return undefined;
  const written = wordsOf(line.replace(/(?<=\benv\s+)(-v?S|--split-string=?)/, ""));
  // `env` would put a variable's value there, which a remembered plan cannot hold.
  const ignored = written.filter((word) => /=.*\$\{/.test(word));
  const words = written.filter((word) => !ignored.includes(word));
  const env: Shebang["env"] = {};
  let isOnBun = false;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, variable, value = ""] = /^(\w+)=(.*)/.exec(word) ?? [];
    const [program, range] = splitName(programOf(word));
    if (variable) env[variable] = value;
    else if (LAUNCHER_VALUE_FLAG.test(word)) words.shift();
    else if (word.startsWith("-")) isOnBun ||= word === "--bun";
    else if (!LAUNCHER.test(program) && !(program === "bun" && words[0] === "x")) {
      const named = INTERPRETERS.find(([pattern]) => pattern.test(program))?.[1];
      if (!named) return undefined;
      const interpreter = isOnBun && named !== "zx" ? "bun" : named;
      const shebang: Shebang = { interpreter, range, env, nodeFlags: [], bunFlags: [], zxOptions: {}, ignored };
      const args = words.filter((arg) => arg !== "--");
      if (named === "bun") shebang.bunFlags = bunFlagsOf(args);
      else if (named === "zx") readZxFlags(args, shebang);
      else if (named !== "deno") readNodeFlags(args, named, shebang);
      if (env.NODE_OPTIONS) env.NODE_OPTIONS = filterNodeOptions(env.NODE_OPTIONS, (flag) => !isForCompiler(flag));
      return shebang;
    }
  }
  return undefined;
}

/** As `#!/usr/bin/env -S offhand --sandbox` does. The system passes that flag on only if it starts the script itself. */
export const asksForSandbox = (text: string): boolean => wordsOf(/^#!(.*)/.exec(text)?.[1] ?? "").includes("--sandbox");

const isForCompiler = (flag: string): boolean => COMPILER_PRELOAD.test(flag) || COMPILER_FLAG.test(flag);

function readNodeFlags(words: string[], interpreter: Interpreter, { nodeFlags, ignored }: Shebang): void {
  const own = RUNNER_FLAGS[interpreter];
  if (interpreter === "tsx" && words[0] === "watch") words[0] = "--watch";
  while (words.length > 0) {
    const flag = takeNodeFlag(words);
    const name = nameOfFlag(flag);
    if (own?.withValue.test(name)) ignored.push(flag === name ? `${flag} ${words.shift() ?? ""}`.trim() : flag);
    else if (!flag.startsWith("-")) ignored.push(flag);
    else if (!own?.needless.test(name) && !isForCompiler(flag)) nodeFlags.push(flag);
  }
}

/** Installing is offhand's business. */
function bunFlagsOf(words: string[]): string[] {
  const flags = joinNodeFlags(words.filter((word) => word !== "run"));
  return flags.filter((flag) => !/^(-[bi]|--(bun|(no-)?install|prefer-(offline|latest)))$/.test(nameOfFlag(flag)));
}

function readZxFlags(words: string[], { zxOptions, nodeFlags, ignored }: Shebang): void {
  for (let flag = words.shift(); flag !== undefined; flag = words.shift()) {
    const name = nameOfFlag(flag);
    const takeValue = (): string => (flag === name ? (words.shift() ?? "") : valueOfFlag(flag));
    if (/^--(quiet|verbose)$/.test(name)) zxOptions[name.slice(2)] = valueOfFlag(flag) !== "false";
    else if (/^--(shell|prefix|postfix|cwd)$/.test(name)) zxOptions[name.slice(2)] = takeValue();
    else if (/^(-l|--prefer-local)$/.test(flag)) zxOptions.preferLocal = true;
    else if (/^--env(-file)?$/.test(name)) nodeFlags.push(`--env-file=${takeValue()}`);
    else if (!/^(-i|--install|--experimental)$/.test(name)) ignored.push(flag);
  }
}
