import { usageError } from "../base/errors.ts";
import { nameOfFlag, takeNodeFlag } from "../base/runtime/node-flags.ts";
import { flagOf, parseSetting, SETTING_NAMES, type Settings } from "../base/settings.ts";
import { type Command, GRANT_FLAGS, LEADING_FLAGS, NODE_FLAGS, SETTING_FLAGS, SHORT_FLAGS } from "./table.ts";

/** From each flag, as the table writes it, to whether it takes a value. */
export const aritiesOf = (flags: string[]): Record<string, boolean> =>
  Object.fromEntries(flags.map((flag) => [flag.replace(/ .*/, ""), flag.includes(" ")]));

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

/** Takes the flags off the front of `args`. Returns whether a `--` ended them. */
export function takeFlags(args: string[], flags: Flags, command?: Command): boolean {
  const known = aritiesOf([...LEADING_FLAGS, ...Object.keys(command?.flags ?? {})]);
  while (args[0]?.startsWith("-") && args[0] !== "-") {
    const written = args.shift() as string;
    if (written === "--") return true;
    const [flag = "", inline] = (command?.shortFlags?.[written] ?? SHORT_FLAGS[written] ?? written).split(/=(.*)/s);
    const name = SETTING_NAMES.find((candidate) => flagOf(candidate) === flag);
    if (!name && !Object.hasOwn(known, flag)) {
      args.unshift(written);
      flags.others.forNode.push(/^(-pe?|--print)$/.test(flag) ? takePrint(args) : takeNodeFlag(args));
      continue;
    }
    const takesValue = name ? SETTING_FLAGS[name][0] !== "" : known[flag];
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

export const ownFlagNamesOf = ({ flags = {} }: Command): string[] => Object.keys(aritiesOf(Object.keys(flags)));

/** Those of running a script, where there is no command. */
export function flagNamesOf(command?: Command): string[] {
  const grants = !command || command.sandbox === "confines" ? GRANT_FLAGS.map(([usage]) => nameOfFlag(usage)) : [];
  const own = command ? ownFlagNamesOf(command) : ["--eval", "--command", "--version", ...NODE_FLAGS];
  return [...own, ...SETTING_NAMES.map(flagOf), ...grants, "--help"];
}
