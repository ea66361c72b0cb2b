// The lock block at the end of a script. docs/reference/sharing.md describes the format; every released version must stay readable.
import { type Fields, fieldsOf, own, textEntriesOf, textOf } from "../../base/data.ts";
import { brokenFile } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import { isPackageName, splitName } from "../../specifier/parse.ts";
import { lineOf, parseJson } from "../formats.ts";
import { type Platform, platformOf } from "../manifest.ts";
import { findBlock } from "../script-blocks.ts";
import { edgesOf, readEntry } from "./entries.ts";
import type { Lock, LockedPackage } from "./model.ts";

const FORMAT = 1;
const RELOCK = "Delete the block and run `offhand lock` again.";

export interface ScriptLockEntry extends Platform {
  integrity: string;
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peers?: Record<string, string>;
}

/** An id is `name@version`, with `#2` and so on where overrides give one version several sets of dependencies. */
export interface ScriptLockData {
  /** From `name` or `name@range`, as imported or as the manifest lists it, to an id; null where there was no such package. */
  imports: Record<string, string | null>;
  /** The manifest's, to tell when they have changed. */
  overrides?: Fields;
  packages: Record<string, ScriptLockEntry>;
}

export interface ScriptLock extends Lock {
  imports: Map<string, string>;
  /** What the script may try to load, though it did not exist. */
  absent: Set<string>;
  overrides: Fields;
}

export function readScriptLock(text: string, file: string): ScriptLock | undefined {
  const block = findBlock(text, "lock", file);
  if (!block) return undefined;
  const fields = parseJson(block.content, file, { lenient: true, firstLine: block.line + 1 });
  if (fields.version !== FORMAT) {
    throw brokenFile(
      file,
      block.line + 1,
      `offhand cannot read lock version ${JSON.stringify(fields.version)}`,
      `Update offhand. Or: ${RELOCK}`,
    );
  }
  const entries = fieldsOf(fields.packages);
  const existing = (id: string): string => {
    if (Object.hasOwn(entries, id)) return id;
    throw brokenFile(file, lineOf(text, `"${id}"`), `the lock block has no entry for ${id}`, RELOCK);
  };
  const packages = new Map<string, LockedPackage>();
  for (const [id, value] of Object.entries(entries)) {
    const entry = fieldsOf(value);
    const [name, version = ""] = splitName(id.replace(/#\d+$/, ""));
    const integrity = textOf(entry.integrity);
    if (!integrity)
      throw brokenFile(file, lineOf(text, `"${id}":`), `the lock block has no integrity for ${id}`, RELOCK);
    const dependencies = edgesOf(entry, (_name, target) => existing(target));
    for (const edge of dependencies.values()) edge.spec = undefined;
    const peers = Object.fromEntries(
      textEntriesOf(entry.peers).flatMap(([peer]) =>
        isPackageName(peer) ? [[peer, { spec: "*", optional: true }]] : [],
      ),
    );
    const platform = platformOf(entry);
    const locked = readEntry({ id, name }, file, text, () => ({ version, integrity, platform, dependencies, peers }));
    if (locked.failure)
      throw brokenFile(file, lineOf(text, `"${id}":`), `the lock block's ${id} has no valid name and version`, RELOCK);
    packages.set(id, locked);
  }
  return {
    file,
    packages,
    imports: new Map(textEntriesOf(fields.imports).map(([wanted, id]) => [wanted, existing(id)])),
    absent: new Set(Object.entries(fieldsOf(fields.imports)).flatMap(([wanted, id]) => (id === null ? [wanted] : []))),
    overrides: fieldsOf(fields.overrides),
    importers: new Map(),
    pinsPeers: false,
    peerOf: ({ id }, name) => textOf(own(fieldsOf(fieldsOf(entries[id]).peers), name)),
  };
}

/** JSON with sorted keys, on one line. U+2028 and U+2029 are escaped, since they would end a comment. */
export function canonicalJson(value: unknown): string {
  const sorted = (_key: string, item: unknown): unknown =>
    item === fieldsOf(item)
      ? Object.fromEntries(Object.entries(fieldsOf(item)).sort(([a], [b]) => compareText(a, b)))
      : item;
  return JSON.stringify(value, sorted).replace(
    /[^ -~]/g,
    (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** One line for each package, so that a diff shows what moved. */
export function formatScriptLock({ imports, overrides, packages }: ScriptLockData, newline: string): string {
  const entries = Object.keys(packages)
    .sort(compareText)
    .map((id) => `${canonicalJson(id)}:${canonicalJson(packages[id])}`);
  return [
    "/// lock",
    `{"version":${FORMAT},"imports":${canonicalJson(imports)},${overrides ? `"overrides":${canonicalJson(overrides)},` : ""}"packages":{`,
    ...entries.map((entry, index) => (index < entries.length - 1 ? `${entry},` : entry)),
    "}}",
    "///",
  ]
    .map((line) => `// ${line}`)
    .join(newline);
}
