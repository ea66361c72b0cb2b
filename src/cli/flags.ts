import { OffhandError } from "../base/errors.ts";
import { flagOf, parseSetting, SETTING_NAMES, SETTINGS, type Settings, SWITCH } from "../base/settings.ts";

/** The flags that are not settings, and whether each takes a value. */
const OTHER_FLAGS: Record<string, boolean> = {
  "--help": false,
  "--version": false,
  "--eval": true,
  "--json": false,
  "--update": false,
  "--check": false,
  "--older-than": true,
  "--max-size": true,
};

const SHORT: Record<string, string> = { "-h": "--help", "-v": "--version", "-e": "--eval", "-i": "--install=fallback" };

/** The flags that are not settings, with their values. */
export type CommandFlags = Map<string, string>;

export interface Flags {
  settings: Settings;
  others: CommandFlags;
}

export const usageError = (
  problem: string,
  wayOut = "Run `offhand --help` for the commands and flags.",
): OffhandError => new OffhandError("input", problem, wayOut);

/** Takes the flags off the front of `args`. Returns whether a `--` ended them. */
export function takeFlags(args: string[], flags: Flags): boolean {
  while (args[0]?.startsWith("-") && args[0] !== "-") {
    const written = args.shift() as string;
    if (written === "--") return true;
    const [flag = "", inline] = (SHORT[written] ?? written).split(/=(.*)/s);
    const name = SETTING_NAMES.find((candidate) => flagOf(candidate) === flag);
    if (!name && !Object.hasOwn(OTHER_FLAGS, flag)) throw unknownFlag(flag, written);
    const takesValue = name ? SETTINGS[name] !== SWITCH : OTHER_FLAGS[flag];
    const value = inline ?? (takesValue ? args.shift() : "true");
    if (value === undefined) throw usageError(`${flag} needs a value`);
    if (!name) {
      flags.others.set(flag, value);
      // As in Node, what follows the code is the code's.
      if (flag === "--eval") return takeFlagsAfterCode(args);
      continue;
    }
    const before = flags.settings[name];
    Object.assign(flags.settings, parseSetting(name, Array.isArray(before) ? `${before},${value}` : value, flag));
  }
  return false;
}

function takeFlagsAfterCode(args: string[]): boolean {
  if (args[0] === "--") args.shift();
  return true;
}

function unknownFlag(flag: string, written: string): OffhandError {
  if (!process.allowedNodeEnvironmentFlags.has(flag) && !/^--(watch|env-file|test)/.test(flag))
    return usageError(`there is no flag ${flag}`);
  return usageError(
    `${flag} is a flag of Node, not of offhand`,
    `Run: node ${written} --import "$(offhand loader)" script`,
  );
}
