// What compiling a file has to know of the user's other files.
import { dirname } from "node:path";
import { readText } from "../base/text.ts";
import { isCompiledFile, isSourceFile } from "../specifier/extensions.ts";
import { fileOfImport } from "../specifier/files.ts";
import { parseFile } from "../syntax/tree.ts";
import { factsIn } from "./facts/facts.ts";

const fileOf = (specifier: string, importer: string): string | undefined =>
  fileOfImport({ specifier, kind: "import", importer, folder: dirname(importer) });

export function isOwnModuleOf(importer: string, specifier: string): boolean {
  const found = fileOf(specifier, importer);
  return Boolean(found && (isCompiledFile(found) || found.endsWith(".mjs")) && !found.endsWith(".cts"));
}

/** Whether one of those imports leads, through the user's own files, to a top-level `await`. */
export function importsAwaiting(importer: string, specifiers: string[]): boolean {
  const reached = new Set(specifiers.flatMap((specifier) => fileOf(specifier, importer) ?? []));
  for (const file of reached) {
    if (!isSourceFile(file)) continue;
    const { hasTopLevelAwait, statements } = factsIn(parseFile(file, readText(file)));
    if (hasTopLevelAwait) return true;
    for (const next of statements.flatMap(({ specifier }) => fileOf(specifier, file) ?? [])) reached.add(next);
  }
  return false;
}
