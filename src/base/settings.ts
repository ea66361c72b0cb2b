// One table gives every setting its flag, its variable and its check.

import { resolve } from "node:path";
import { OffhandError } from "./errors.ts";
import type { Options } from "./options.ts";
import { isWebAddress } from "./text.ts";
import { type Environment, variableIn } from "./variables.ts";

export interface Settings extends Options {
  bun?: boolean;
  with?: string[];
  sandbox?: boolean;
}

export type SettingName = keyof Settings;

interface SettingType {
  expects: string;
  /** A list may be empty. */
  isList?: boolean;
  /** Returns nothing for a text that is no such value. */
  parse(text: string): Settings[SettingName];
}

const SWITCH: SettingType = {
  expects: "1, true, 0 or false",
  parse: (text) => (/^(1|true|yes|on)$/i.test(text) ? true : /^(0|false|no|off)$/i.test(text) ? false : undefined),
};
const NAMES: SettingType = {
  expects: "package names",
  isList: true,
  parse: (text) => text.split(/[\s,]+/).filter(Boolean),
};

const SETTINGS: Record<SettingName, SettingType> = {
  install: {
    expects: "auto, fallback, force or disable",
    parse: (text) => (/^(auto|fallback|force|disable)$/.test(text) ? text : undefined),
  },
  cacheDir: { expects: "a folder", parse: (text) => resolve(text) },
  registry: {
    expects: "an http or https URL",
    parse: (text) => (isWebAddress(text) && URL.canParse(text) ? text : undefined),
  },
  offline: SWITCH,
  preferOffline: SWITCH,
  preferLatest: SWITCH,
  frozenLockfile: SWITCH,
  declaredOnly: SWITCH,
  trust: {
    ...NAMES,
    expects: "package names, without versions or patterns",
    parse: (text) => (/\*|[^\s,]@/.test(text) ? undefined : NAMES.parse(text)),
  },
  minimumReleaseAge: {
    expects: "a number of seconds",
    parse: (text) => (/^\d+(\.\d+)?$/.test(text) ? Number(text) : undefined),
  },
  minimumReleaseAgeExcludes: NAMES,
  networkConcurrency: {
    expects: "a whole number from 1",
    parse: (text) => (/^[1-9]\d*$/.test(text) ? Number(text) : undefined),
  },
  silent: SWITCH,
  verbose: SWITCH,
  bun: SWITCH,
  sandbox: SWITCH,
  // A range may hold spaces.
  with: { ...NAMES, parse: (text) => text.split(",").flatMap((spec) => spec.trim() || []) },
};

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

const OPPOSITES: [SettingName, SettingName][] = [
  ["preferOffline", "preferLatest"],
  ["silent", "verbose"],
];

export const flagOf = (name: SettingName): string => `--${name.replace(/[A-Z]/g, "-$&").toLowerCase()}`;

const variableOf = (name: SettingName): string => `OFFHAND_${name.replace(/[A-Z]/g, "_$&").toUpperCase()}`;

/** `origin` names the flag, variable or file entry for the error. */
export function parseSetting(name: SettingName, text: string, origin: string): Settings {
  const value = text === "" && !SETTINGS[name].isList ? undefined : SETTINGS[name].parse(text);
  if (value !== undefined) return { [name]: value };
  const shown = name === "registry" ? "that" : JSON.stringify(text);
  throw new OffhandError("input", `${origin} cannot be ${shown}`, `Give it ${SETTINGS[name].expects}.`);
}

export function readSettings(env: Environment): Settings {
  const settings: Settings = {};
  for (const name of SETTING_NAMES) {
    const text = variableIn(env, variableOf(name));
    if (text) Object.assign(settings, parseSetting(name, text, variableOf(name)));
  }
  return settings;
}

/** Flags and API options become variables, which is how threads and child processes inherit them. */
export function exportSettings(settings: Settings, env: Environment): void {
  for (const [one, other] of OPPOSITES) {
    if (settings[one] && settings[other]) {
      throw new OffhandError("input", `${flagOf(one)} and ${flagOf(other)} contradict each other`, "Keep one of them.");
    }
    if (settings[one]) delete env[variableOf(other)];
    if (settings[other]) delete env[variableOf(one)];
  }
  for (const name of SETTING_NAMES) {
    if (settings[name] === undefined) continue;
    env[variableOf(name)] = String(parseSetting(name, String(settings[name]), `the option ${name}`)[name]);
  }
}
