import { OffhandError } from "../base/errors.ts";
import { takeNodeFlag } from "../base/runtime/node-flags.ts";
import { flagOf, parseSetting, SETTING_NAMES, SETTINGS, type Settings, SWITCH } from "../base/settings.ts";

/** The flags that are not settings and may come before a command's name, and whether each takes a value. */
const OTHER_FLAGS: Record<string, boolean> = {
  "--help": false,
  "--version": false,
  "--eval": true,
  "--command": true,
  "--json": false,
  "--update": false,
  "--check": false,
  "--older-than": true,
  "--max-size": true,
};

const SHORT: Record<string, string> = { "-h": "--help", "-v": "--version", "-e": "--eval", "-i": "--install=fallback" };

/** The flags that are not settings, each with its last value. */
export class CommandFlags extends Map<string, string> {
  /** Those that offhand does not know, and so takes for Node's, with one word for each. */
  readonly forNode: string[] = [];
  readonly #given: [flag: string, value: string][] = [];

  add(flag: string, value: string): void {
    this.set(flag, value);
    this.#given.push([flag, value]);
  }

  /** Every value of a flag that may be repeated. */
  all(flag: string): string[] {
    return this.#given.filter(([name]) => name === flag).map(([, value]) => value);
  }
}

export interface Flags {
  settings: Settings;
  others: CommandFlags;
}

export const usageError = (
  problem: string,
  wayOut = "Run `offhand --help` for the commands and flags.",
): OffhandError => new OffhandError("input", problem, wayOut);

/** Takes the flags off the front of `args`. `own` are a command's. Returns whether a `--` ended them. */
export function takeFlags(args: string[], flags: Flags, own: Record<string, boolean> = {}): boolean {
  const known = { ...OTHER_FLAGS, ...own };
  while (args[0]?.startsWith("-") && args[0] !== "-") {
    const written = args.shift() as string;
    if (written === "--") return true;
    const [flag = "", inline] = (SHORT[written] ?? written).split(/=(.*)/s);
    const name = SETTING_NAMES.find((candidate) => flagOf(candidate) === flag);
    if (!name && !Object.hasOwn(known, flag)) {
      args.unshift(written);
      flags.others.forNode.push(/^(-pe?|--print)$/.test(flag) ? takePrint(args) : takeNodeFlag(args));
      continue;
    }
    const takesValue = name ? SETTINGS[name] !== SWITCH : known[flag];
    const value = inline ?? (takesValue ? args.shift() : "true");
    if (value === undefined) throw usageError(`${flag} needs a value`);
    if (!name) {
      flags.others.add(flag, value);
      // What follows may be flags that only this command knows.
      if (flag === "--command") return false;
      // As in Node, what follows the code is the code's.
      if (flag === "--eval") return takeFlagsAfterCode(args);
      continue;
    }
    const before = flags.settings[name];
    Object.assign(flags.settings, parseSetting(name, Array.isArray(before) ? `${before},${value}` : value, flag));
  }
  return false;
}

/** Leaves the code, where it follows, as that of an `--eval`. */
function takePrint(args: string[]): string {
  const [flag, inline] = (args.shift() as string).split(/=(.*)/s);
  if (inline !== undefined) args.unshift("--eval", inline);
  else if (flag === "-pe" || (args[0] !== undefined && !args[0].startsWith("-"))) args.unshift("--eval");
  return "--print";
}

function takeFlagsAfterCode(args: string[]): boolean {
  if (args[0] === "--") args.shift();
  return true;
}
