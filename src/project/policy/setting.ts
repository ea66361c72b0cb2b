// One key as one place has it, whatever that place's spelling.
import { dirname } from "node:path";
import { fieldsOf, own, textsOf } from "../../base/data.ts";
import type { OffhandError } from "../../base/errors.ts";
import type { SettingsFormat, SettingsSource } from "../config/settings-source.ts";
import { expand } from "../config/yaml-settings.ts";
import type { Files } from "../files.ts";

export interface Setting {
  /** A scalar is text. */
  value: unknown;
  origin: string;
  source: SettingsSource;
  folder?: string;
  invalid(problem: string): OffhandError;
}

const DASHED: SettingsFormat[] = [".npmrc", "pnpm's rc", ".yarnrc"];

export const dashed = (key: string): string => key.replace(/[A-Z]/g, "-$&").toLowerCase();

/** A variable holds a list or a map as JSON. */
function structured(text: string): unknown {
  try {
    return /^[[{]/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

export function settingAt(source: SettingsSource, name: string, files: Files): Setting | undefined {
  const { file, format, values, variables } = source;
  const isDashed = !file || DASHED.includes(format);
  const key = isDashed ? dashed(name) : name;
  const written = own(values, key);
  if (written === undefined || written === null) return undefined;
  const text = typeof written === "object" ? undefined : (isDashed ? `${written}` : expand(`${written}`, files)).trim();
  // A value whose variable is unset counts as absent.
  if (text !== undefined && /^(|~|null|undefined)$|\$\{.*\}/.test(text)) return undefined;
  const value = text === undefined ? written : structured(text);
  const shown = typeof value === "string" ? `${isDashed ? "=" : ": "}${value}` : "";
  return {
    value,
    origin: `${key}${shown} in ${file ?? `the variable ${own(variables, key)}`}`,
    source,
    folder: file && dirname(file),
    invalid: (problem) => source.invalid(key, problem),
  };
}

// A value that is neither counts as the careful one.
export const isOn = (setting: Setting | undefined): boolean => Boolean(setting) && !isFalse(setting?.value);
export const isOff = (setting: Setting | undefined): boolean => Boolean(setting) && !isTrue(setting?.value);

export const isTrue = (value: unknown): boolean => /^(true|1)$/i.test(String(value));
export const isFalse = (value: unknown): boolean => /^(false|0)$/i.test(String(value));

export function listOf(setting: Setting | undefined): string[] {
  return textsOf(setting?.value)
    .flatMap((item) => item.split(/\s*(?:,(?![^{]*\})|\n)\s*/))
    .filter(Boolean);
}

/** The keys of a map whose value, or that value's `field`, passes the test. */
export function keysWhere(map: unknown, test: (answer: unknown) => boolean, field?: string): string[] {
  return Object.entries(fieldsOf(map))
    .filter(([, answer]) => test(field ? fieldsOf(answer)[field] : answer))
    .map(([key]) => key);
}
