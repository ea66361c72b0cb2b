// yarn.lock: entries keyed by the `name@spec` descriptors that they answer. Peers are not recorded.
import { dirname } from "node:path";
import { type Fields, fieldsOf, own, textOf } from "../../base/data.ts";
import { brokenFile } from "../../base/errors.ts";
import { npmNameOfJsr, splitName } from "../../specifier/parse.ts";
import { parseYaml, refuseMergeMarkers } from "../formats.ts";
import { type OtherSource, unwrapPatch } from "../source.ts";
import { edgesOf, otherSource, REGENERATE, readEntry, unknownVersion } from "./entries.ts";
import type { Importer, Lock, LockedPackage } from "./model.ts";

const CLASSIC_HEADER = "# yarn lockfile v1\n";

export const isBerryLock = (text: string): boolean => /^"?__metadata"?:/m.test(text);

export function readYarnLock(text: string, file: string): Lock {
  return isBerryLock(text) ? readBerry(text, file) : readClassic(text, file);
}

/** One spelling for a descriptor, whichever Yarn or package.json wrote it. */
function descriptorKey(name: string, spec: string): string {
  return `${name}@${unwrapPatch(spec)
    .spec.replace(/::.*/s, "")
    .replace(/^npm:(?!.+@)/, "")}`;
}

function lockOf(file: string, ids: Map<string, string>, packages: Map<string, LockedPackage>): Lock {
  const byDescriptor = (name: string, spec: string): string | undefined => ids.get(descriptorKey(name, spec));
  // Berry has an entry for the project itself.
  const project = [...packages.values()].find(({ source }) => source?.location === dirname(file));
  const importer: Importer = (name, spec) =>
    spec === undefined ? project?.dependencies.get(name) : { target: byDescriptor(name, spec), spec };
  // The descriptors also answer for a `file:` folder, wherever it is.
  const folders = [...packages.values()].flatMap(({ source, dependencies }) =>
    source?.type === "folder" && dependencies.size > 0 ? [source.location] : [],
  );
  return {
    file,
    manager: "yarn",
    packages,
    importers: new Map([dirname(file), ...folders].map((folder) => [folder, importer])),
    pinsPeers: false,
    peerOf: () => undefined,
    byDescriptor,
  };
}

function parseClassic(text: string, file: string): Fields {
  refuseMergeMarkers(text, file);
  const version = /^# yarn lockfile v(\d+)/m.exec(text)?.[1];
  if (version && version !== "1") throw unknownVersion(file, text, Number(version));
  const { parseSyml }: typeof import("@yarnpkg/parsers") = require("@yarnpkg/parsers");
  try {
    return parseSyml(CLASSIC_HEADER + text.replace(/[ \t]*\r?\n/g, "\n"));
  } catch (error) {
    const line = (error as { location?: { start: { line: number } } }).location?.start.line;
    throw brokenFile(file, line && line - 1, "it is not a valid Yarn lockfile", REGENERATE);
  }
}

/** Also reads what Bun prints for a bun.lockb. */
export function readClassic(text: string, file: string): Lock {
  const folder = dirname(file);
  // The parser gives all descriptors of an entry the same object.
  const namingDescriptors = new Map<unknown, string>();
  const ids = new Map<string, string>();
  const entries = Object.entries(parseClassic(text, file));
  for (const [descriptor, entry] of entries) {
    // Where a resolution swaps a package for another, only the aliased descriptor names the real one.
    if (!namingDescriptors.has(entry) || /.@npm:.+@/.test(descriptor)) namingDescriptors.set(entry, descriptor);
  }
  for (const [descriptor, entry] of entries) {
    const [name, spec = ""] = splitName(descriptor);
    ids.set(descriptorKey(name, spec), namingDescriptors.get(entry) ?? descriptor);
  }
  const packages = new Map<string, LockedPackage>();
  for (const [value, id] of namingDescriptors) {
    const entry = fieldsOf(value);
    const [alias, spec = ""] = splitName(id);
    const name = /^npm:.+@/.test(spec) ? splitName(spec.slice("npm:".length))[0] : (textOf(entry.name) ?? alias);
    const locked = readEntry({ id, name }, file, text, () => {
      const version = textOf(entry.version) ?? "";
      const resolved = textOf(entry.resolved) ?? "";
      const [, address = resolved, shasum] = /^(.*)#([\da-f]{40})$/.exec(resolved) ?? [];
      let source: OtherSource | undefined;
      if (version.startsWith("workspace:")) source = otherSource(version.replace("workspace:", "link:"), folder);
      else if (!spec.startsWith("catalog:")) source = otherSource(spec, folder);
      if (source?.type === "git") source = otherSource(resolved, folder) ?? source;
      const fromShasum =
        shasum && source?.type !== "git" ? `sha1-${Buffer.from(shasum, "hex").toString("base64")}` : undefined;
      return {
        version,
        source,
        tarball: address,
        integrity: textOf(entry.integrity) || fromShasum,
        dependencies: edgesOf(entry, (wanted, range) => ids.get(descriptorKey(wanted, range))),
      };
    });
    packages.set(id, locked);
  }
  return lockOf(file, ids, packages);
}

/** Berry's `checksum` is of its own zip, so the integrity has to come from the registry. */
function readBerry(text: string, file: string): Lock {
  const { __metadata: metadata, ...entries } = parseYaml(text, file);
  const format = Number(fieldsOf(metadata).version);
  if (!(format >= 4 && format <= 10)) throw unknownVersion(file, text, fieldsOf(metadata).version);
  const folder = dirname(file);
  const ids = new Map<string, string>();
  // An entry for a patched package repeats the plain one, which is what gets downloaded.
  const plain = Object.keys(entries).filter((id) => !textOf(fieldsOf(entries[id]).resolution)?.includes("@patch:"));
  for (const id of plain) {
    for (const [name, spec = ""] of id.split(", ").map(splitName)) ids.set(descriptorKey(name, spec), id);
  }
  const packages = new Map<string, LockedPackage>();
  for (const id of plain) {
    const entry = fieldsOf(entries[id]);
    const [written, reference = ""] = splitName(textOf(entry.resolution) ?? "");
    const isFromJsr = reference.startsWith("jsr:");
    const name = isFromJsr ? (npmNameOfJsr(written) ?? "") : written;
    const dependencies = edgesOf(entry, (wanted, spec) => ids.get(descriptorKey(wanted, spec)));
    for (const [wanted, edge] of dependencies) {
      edge.optional = fieldsOf(own(fieldsOf(entry.dependenciesMeta), wanted)).optional === "true";
    }
    // Berry adds this to every package with an addon; offhand brings its own.
    if (dependencies.get("node-gyp")?.spec?.endsWith("latest")) dependencies.delete("node-gyp");
    const conditions = (key: string): string[] =>
      [...(textOf(entry.conditions) ?? "").matchAll(new RegExp(`(!?)${key}=(\\w+)`, "g"))].map(
        ([, not, value]) => `${not}${value}`,
      );
    const locked = readEntry({ id, name }, file, text, () => ({
      version: textOf(entry.version) ?? "",
      source: isFromJsr ? undefined : berrySource(reference, folder),
      platform: { os: conditions("os"), cpu: conditions("cpu"), libc: conditions("libc") },
      dependencies,
    }));
    packages.set(id, locked);
  }
  return lockOf(file, ids, packages);
}

function berrySource(reference: string, folder: string): OtherSource | undefined {
  const [, repository, commit] = /^(.*)#.*\bcommit=([\da-f]+)/.exec(reference) ?? [];
  if (repository) return otherSource(`${repository.replace(/^(?=https?:|ssh:|file:)/, "git+")}#${commit}`, folder);
  // A local path is relative to the workspace that the locator names.
  const base = /locator=.*%40workspace%3A([^&]*)/.exec(reference)?.[1]?.replaceAll("%2F", "/") ?? ".";
  const plain = reference.replace(/::.*/s, "").replace(/^(file:[^#]*)#.*/s, "$1");
  return otherSource(plain.replace(/^workspace:/, "link:"), `${folder}/${base}`);
}
