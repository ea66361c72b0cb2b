// What the readers have in common.
import valid from "semver/functions/valid.js";
import { type Fields, textEntriesOf } from "../../base/data.ts";
import { brokenFile, type OffhandError } from "../../base/errors.ts";
import { isPackageName } from "../../specifier/parse.ts";
import { lineOf } from "../formats.ts";
import { LOOSE, type OtherSource, parseSource } from "../source.ts";
import type { LockedEdge, LockedPackage } from "./model.ts";

export const REGENERATE = "Restore it from version control, or have its package manager write it again.";

export function unknownVersion(file: string, text: string, version: unknown): OffhandError {
  const problem =
    version === undefined
      ? "it has no lockfile version"
      : `offhand cannot read lockfile version ${JSON.stringify(version)}`;
  return brokenFile(
    file,
    lineOf(text, "lockfileVersion") ?? lineOf(text, "version") ?? 1,
    problem,
    `Update offhand. Or: ${REGENERATE}`,
  );
}

/** Names and versions become paths and URLs, so every reader's entries pass through here. */
export function checked(locked: LockedPackage, file: string, text: string): LockedPackage {
  const version = locked.source ? locked.version : valid(locked.version, LOOSE);
  const isNamed = locked.source?.type === "folder" || isPackageName(locked.name);
  if (version !== null && isNamed) return { ...locked, version };
  throw brokenFile(
    file,
    lineOf(text, locked.id),
    `the entry ${JSON.stringify(locked.id)} has no valid name and version`,
    REGENERATE,
  );
}

export function edgesOf(
  fields: Fields,
  find: (name: string, spec: string) => string | undefined,
): Map<string, LockedEdge> {
  const edges = new Map<string, LockedEdge>();
  for (const [field, optional] of [
    ["dependencies", false],
    ["optionalDependencies", true],
  ] as const) {
    for (const [name, spec] of textEntriesOf(fields[field]))
      edges.set(name, { spec, optional, target: find(name, spec) });
  }
  return edges;
}

/** Nothing for a version or a range. */
export function otherSource(reference: string, folder: string): OtherSource | undefined {
  if (!/[:/]|\.tgz$/.test(reference) || reference.startsWith("npm:")) return undefined;
  const source = parseSource("locked", reference, folder);
  return source.type === "registry" ? undefined : source;
}
