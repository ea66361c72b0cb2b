// What Yarn's and pnpm's settings files have in common.
import { textOf } from "../../base/data.ts";
import { brokenFile, type OffhandError } from "../../base/errors.ts";
import type { Files } from "../files.ts";
import { lineOf } from "../formats.ts";
import { addRegistry, type Layer } from "./layer.ts";

/** Knows `${NAME}`, `${NAME-fallback}` and `${NAME:-fallback}`. An unset variable with no fallback stays as written. */
export const expand = (text: string, files: Files): string =>
  text.replace(/\$\{(\w+)(?:(:?)-([^}]*))?\}/g, (whole, name: string, colon?: string, fallback?: string) => {
    const value = files.variable(name);
    return (colon && !value ? undefined : value) ?? fallback ?? whole;
  });

/** A value whose variable is unset counts as absent. */
export function settingOf(value: unknown, files: Files): string | undefined {
  const text = expand(textOf(value) ?? "", files);
  return text && text !== "null" && !text.includes("${") ? text : undefined;
}

export const invalidIn = (file: string, files: Files, near: string, problem: string): OffhandError =>
  brokenFile(file, lineOf(files.text(file) ?? "", near), problem);

export function route(layer: Layer, scope: string, written: unknown, file: string, files: Files): void {
  if (typeof written !== "string") return;
  addRegistry(layer, scope, expand(written, files), () =>
    invalidIn(file, files, written, "a registry must be an http or https URL, with every variable in it set"),
  );
}
