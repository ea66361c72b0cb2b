// The packages whose install scripts a project has approved for pnpm.
import { resolve } from "node:path";
import { type Fields, fieldsOf, textOf, textsOf } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { splitName } from "../specifier/parse.ts";
import type { Files } from "./files.ts";
import type { PackageJson } from "./package-json.ts";

function listedIn(file: string, files: Files): string[] {
  const text = files.text(file);
  try {
    // It may be in a node_modules that pnpm fills first.
    return text === undefined ? [] : textsOf(JSON.parse(text));
  } catch {
    throw brokenFile(file, undefined, "onlyBuiltDependenciesFile must hold a JSON list of names");
  }
}

/** `esbuild@0.25.1 || 0.25.2` stands for two. */
function eachVersionOf(entry: string): string[] {
  const [name, versions] = splitName(entry);
  return versions?.split("||").map((version) => `${name}@${version.trim()}`) ?? [name];
}

/** Each is a name or `name@version`. `workspaceSettings` are those of pnpm-workspace.yaml, where all scalars are text. */
export function pnpmApprovals(root: PackageJson, workspaceSettings: Fields, files: Files): string[] {
  const { onlyBuiltDependencies, onlyBuiltDependenciesFile, allowBuilds } = {
    ...fieldsOf(root.fields.pnpm),
    ...workspaceSettings,
  };
  const file = textOf(onlyBuiltDependenciesFile);
  const answered = (answer: string): string[] =>
    Object.entries(fieldsOf(allowBuilds)).flatMap(([entry, given]) =>
      String(given) === answer ? eachVersionOf(entry) : [],
    );
  const listed = [...textsOf(onlyBuiltDependencies), ...(file ? listedIn(resolve(root.folder, file), files) : [])];
  const refused = answered("false");
  // A name cannot stand for all versions but one, so a refusal of any version withdraws it.
  const isRefused = (entry: string): boolean =>
    refused.some((other) => other === entry || splitName(other)[0] === entry);
  return [...listed.flatMap(eachVersionOf), ...answered("true")].filter((entry) => !isRefused(entry));
}
