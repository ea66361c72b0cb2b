// One place in which a tool keeps settings: a file, or a family of variables.
import type { Fields } from "../../base/data.ts";
import { brokenFile, type OffhandError } from "../../base/errors.ts";
import type { Environment } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { lineOf } from "../formats.ts";

export type SettingsFormat =
  | "OFFHAND_*"
  | "BUN_CONFIG_*"
  | "npm_config_*"
  | "pnpm_config_*"
  | "YARN_* of Yarn 1"
  | "YARN_*"
  | ".npmrc"
  | "bunfig.toml"
  | "pnpm-workspace.yaml"
  | "pnpm's config.yaml"
  | "pnpm's rc"
  | "pnpm's _auth"
  | ".yarnrc"
  | ".yarnrc.yml"
  | "deno.json"
  | "package.json"
  | "package.json's pnpm";

/** The keys and values of one file, or of the variables. */
export interface KeysAndValues {
  /** Absent for the variables. */
  file?: string;
  values: Fields;
  /** The variable that a key was read from. */
  variables?: Record<string, string>;
  invalid(key: string, problem: string): OffhandError;
}

export interface SettingsSource extends KeysAndValues {
  format: SettingsFormat;
  level: "variables" | "project" | "user";
}

export const keysInFile = (file: string, values: Fields, files: Files): KeysAndValues => ({
  file,
  values,
  invalid: (key, problem) => brokenFile(file, lineOf(files.text(file) ?? "", key), `${key} ${problem}`),
});

/** The variables that start with the prefix, in either case, under the keys that an .npmrc would have. */
export function keysInVariables(prefix: string, env: Environment, expand = (text: string) => text): KeysAndValues {
  const values: Fields = {};
  const variables: Record<string, string> = {};
  for (const [variable, value] of Object.entries(env)) {
    const written = variable.toLowerCase().startsWith(prefix) && variable.slice(prefix.length);
    if (!written || !value) continue;
    const key = written.startsWith("//") ? written : written.replace(/(?!^)_(?=[^:]*$)/g, "-").toLowerCase();
    values[key] = expand(value);
    variables[key] = variable;
  }
  return {
    values,
    variables,
    invalid: (key, problem) => brokenFile("the environment", undefined, `${variables[key] ?? key} ${problem}`),
  };
}
