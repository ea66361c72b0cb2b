// JSON, YAML and TOML, with errors that give file and line. None quotes the line: it may hold a credential.
import type { ParseError } from "jsonc-parser";
import { type Fields, isFields } from "../base/data.ts";
import { brokenFile, messageOf } from "../base/errors.ts";
import { lineAt } from "../base/text.ts";

export function refuseMergeMarkers(text: string, file: string): void {
  const marker = /^(<{7}|>{7})( |\r?$)/m.exec(text);
  if (marker) throw brokenFile(file, lineAt(text, marker.index), "it has merge conflict markers", "Finish the merge.");
}

/** The first line that has the text, to point near a bad value. */
export function lineOf(text: string, needle: string): number | undefined {
  const offset = text.indexOf(needle);
  return offset < 0 ? undefined : lineAt(text, offset);
}

function expectFields(value: unknown, file: string, line: number): Fields {
  if (isFields(value)) return value;
  throw brokenFile(file, line, "it does not hold an object");
}

/** `lenient` allows comments and trailing commas. `firstLine` is where the text starts in its file. */
export function parseJson(text: string, file: string, { lenient = false, firstLine = 1 } = {}): Fields {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    refuseMergeMarkers(text, file);
    const jsonc: typeof import("jsonc-parser") = require("jsonc-parser");
    const errors: ParseError[] = [];
    value = jsonc.parse(text, errors, { allowTrailingComma: lenient, disallowComments: !lenient });
    if (errors[0]) {
      const problem = jsonc
        .printParseErrorCode(errors[0].error)
        .replace(/\B[A-Z]/g, " $&")
        .toLowerCase();
      throw brokenFile(file, firstLine - 1 + lineAt(text, errors[0].offset), `invalid JSON (${problem})`);
    }
  }
  return expectFields(value, file, firstLine);
}

/** Gives the last document. Scalars stay text, so that the range `1.10` does not become 1.1. */
export function parseYaml(text: string, file: string): Fields {
  refuseMergeMarkers(text, file);
  const yaml: typeof import("js-yaml") = require("js-yaml");
  let documents: unknown[];
  try {
    documents = yaml.loadAll(text, null, { schema: yaml.FAILSAFE_SCHEMA });
  } catch (error) {
    const { reason, mark } = error as import("js-yaml").YAMLException;
    throw brokenFile(file, mark ? mark.line + 1 : undefined, `invalid YAML (${reason ?? messageOf(error)})`);
  }
  return expectFields(documents.at(-1) ?? {}, file, 1);
}

export function parseToml(text: string, file: string): Fields {
  refuseMergeMarkers(text, file);
  const toml: typeof import("smol-toml") = require("smol-toml");
  try {
    return toml.parse(text);
  } catch (error) {
    throw brokenFile(file, (error as { line?: number }).line, messageOf(error).split("\n")[0] ?? "invalid TOML");
  }
}
