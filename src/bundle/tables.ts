// Code that is added to a module, so that a specifier which it computes can find a module inside the bundle.
import { parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { OWN, type OwnFile } from "./own-file.ts";
import { REQUIRE_BY_TABLE } from "./package-file.ts";
import { RUNTIME } from "./prelude.ts";

/** Before the index of one of the script's own imports, which is resolved as it is there. */
export const OF_SCRIPT = "offhand-script:";

const { stringify: quoted } = JSON;

const tableOf = (entries: [key: string, value: string][]): string =>
  `{ __proto__: null, ${entries.map(([key, value]) => `${quoted(key)}: ${value}`).join(", ")} }`;

function bareOf(specifier: string): string {
  const parsed = parseSpecifier(specifier);
  return parsed.type === "package" ? parsed.name + parsed.subpath : specifier;
}

function loaders(kind: ImportKind, own: string[], ofScript: string[]): string {
  const loader = (key: string, specifier: string): [string, string] => [key, `() => ${kind}(${quoted(specifier)})`];
  return tableOf([
    ...ofScript.map((specifier, index) => loader(bareOf(specifier), OF_SCRIPT + index)),
    ...ofScript.map((specifier, index) => loader(specifier, OF_SCRIPT + index)),
    ...own.map((specifier) => loader(specifier, specifier)),
  ]);
}

export const requireByTable = (own: string[], ofScript: string[]): string =>
  `function ${REQUIRE_BY_TABLE}(id) { return ${RUNTIME}.requireBy(${loaders("require", own, ofScript)}, id); }`;

/** A declaration, so that it is there even for a function that a cycle calls early. */
export function ownFunction(
  own: OwnFile,
  isCommonJs: boolean,
  location: string,
  located: [key: string, path: string][],
  ofScript: string[],
): string {
  const tableFor = (kind: ImportKind): string =>
    loaders(kind, own.candidates[kind], own.computesNames.includes(kind) ? ofScript : []);
  const parts = [
    `imports: ${tableFor("import")}`,
    `requires: ${tableFor("require")}`,
    `located: ${tableOf(located.map(([key, path]) => [key, quoted(path)]))}`,
    isCommonJs ? "module" : "",
  ];
  return `function ${OWN}() { return ${RUNTIME}.file(${quoted(location)}, () => ({ ${parts.join(", ")} })); }`;
}
