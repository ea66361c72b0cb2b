// What the readers have in common.
import valid from "semver/functions/valid.js";
import { type Fields, textEntriesOf } from "../../base/data.ts";
import { brokenFile, failureOf, messageOf, type OffhandError } from "../../base/errors.ts";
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
export function readEntry(
  { id, name }: Pick<LockedPackage, "id" | "name">,
  file: string,
  text: string,
  read: () => Omit<LockedPackage, "id" | "name">,
): LockedPackage {
  try {
    const locked = read();
    const version = locked.source ? locked.version : valid(locked.version, LOOSE);
    if (version === null) throw new Error(`${JSON.stringify(locked.version)} is not a version`);
    if (locked.source?.type !== "folder" && !isPackageName(name)) throw new Error("it has no valid name");
    return { ...locked, id, name, version };
  } catch (error) {
    const problem = `offhand cannot install the entry ${JSON.stringify(id)}: ${messageOf(error).split("\n")[0]}`;
    const wayOut = `If it is sound, run the project from its node_modules. If not: ${REGENERATE}`;
    const failure = failureOf(brokenFile(file, lineOf(text, id), problem, wayOut));
    return { id, name, version: "", dependencies: new Map(), failure };
  }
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
  const source = parseSource("it", reference, folder);
  return source.type === "registry" ? undefined : source;
}
