import { dirname } from "node:path";
import { type Fields, fieldsOf, isFields, textsOf } from "../base/data.ts";
import { brokenFile, messageOf } from "../base/errors.ts";
import { isPackageName } from "../specifier/parse.ts";
import { lineOf, parseJson } from "./formats.ts";
import { readOverrides } from "./overrides.ts";
import type { PackageJson } from "./package-json.ts";
import { findBlock } from "./script-blocks.ts";
import { isRange, parseSource } from "./source.ts";

export interface ScriptManifest extends PackageJson {
  line: number;
  /** The fields that a block cannot set. */
  ignored: string[];
}

const FIELDS = ["dependencies", "overrides", "trustedDependencies", "engines"];
const DESCRIPTIVE = ["name", "version", "description", "author", "license"];

/** The block may be a stranger's, so it names packages of the user's registry and nothing else: no URL, no path. */
export function readScriptManifest(text: string, file: string): ScriptManifest | undefined {
  const block = findBlock(text, "package", file);
  if (!block) return undefined;
  const all = parseJson(block.content, file, { lenient: true, firstLine: block.line + 1 });
  const fields: Fields = Object.fromEntries(FIELDS.map((key) => [key, all[key]]));
  const ignored = Object.keys(all).filter((key) => !FIELDS.includes(key) && !DESCRIPTIVE.includes(key));
  const manifest = { file, folder: dirname(file), fields, line: block.line, ignored };
  const refuse = (key: string, problem: string): never => {
    throw brokenFile(file, block.line + (lineOf(block.content, `"${key}`) ?? 0), `in the package block, ${problem}`);
  };
  const checkSpec = (name: string, spec: unknown): void => {
    if (!isPackageName(name)) refuse(name, `"${name}" is not a package name`);
    if (typeof spec !== "string") refuse(name, `the version of "${name}" must be in quotes`);
    let type: string | undefined;
    try {
      type = parseSource(name, String(spec), manifest.folder).type;
    } catch (error) {
      if (!/[:/]/.test(String(spec))) refuse(name, messageOf(error).split("\n")[0] ?? "");
    }
    if (type !== "registry" || String(spec).startsWith("patch:"))
      refuse(name, `"${name}" must be a version, a range, a tag or an npm: or jsr: alias`);
  };
  for (const key of ["dependencies", "overrides", "engines"]) {
    if (!isFields(fields[key] ?? {})) refuse(key, `"${key}" must be an object`);
  }
  const trusted = fields.trustedDependencies ?? [];
  if (!Array.isArray(trusted) || textsOf(trusted).length < trusted.length)
    refuse("trustedDependencies", '"trustedDependencies" must be a list of names');
  for (const [name, spec] of Object.entries(fieldsOf(fields.dependencies))) checkSpec(name, spec);
  for (const { target, spec } of readOverrides(manifest)) checkSpec(target.name, spec);
  for (const [engine, range] of Object.entries(fieldsOf(fields.engines))) {
    if (typeof range !== "string" || !isRange(range)) refuse(engine, `engines.${engine} must be a semver range`);
  }
  return manifest;
}
