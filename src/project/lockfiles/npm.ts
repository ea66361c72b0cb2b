// package-lock.json and npm-shrinkwrap.json: a picture of node_modules, keyed by path.
import { dirname, posix, resolve } from "node:path";
import { type Fields, fieldsOf, own, textEntriesOf, textOf, textsOf } from "../../base/data.ts";
import { splitName } from "../../specifier/parse.ts";
import { parseJson } from "../formats.ts";
import { peersOf, platformOf } from "../manifest.ts";
import { declarationIn } from "../package-json.ts";
import { edgesOf, otherSource, readEntry, unknownVersion } from "./entries.ts";
import type { Importer, Lock, LockedEdge, LockedPackage } from "./model.ts";

const MODULES = "node_modules/";
const INSTALLED = /(^|\/)node_modules\/(@[^/]+\/)?[^/]+$/;

const nameAt = (path: string): string => path.slice(path.lastIndexOf(MODULES) + MODULES.length);

/** `inBundle` also marks what the project itself bundles, which is installed like anything else. */
function comesInTarball(entries: Map<string, Fields>, path: string): boolean {
  const entry = entries.get(path);
  const parentPath = path.replace(INSTALLED, "");
  if (!entry?.inBundle || !INSTALLED.test(parentPath)) return false;
  const parent = entries.get(parentPath);
  if (!parent?.inBundle || comesInTarball(entries, parentPath)) return true;
  return textsOf(parent.bundleDependencies).includes(nameAt(path)) || !entry.integrity;
}

export function readNpmLock(text: string, file: string): Lock {
  const fields = parseJson(text, file);
  // Shrinkwraps from before npm 5 have version 1's shape and no number.
  const version = fields.lockfileVersion ?? (fields.dependencies ? 1 : undefined);
  if (![1, 2, 3, 4].includes(version as number)) throw unknownVersion(file, text, version);
  const folder = dirname(file);
  const entries = new Map<string, Fields>(
    fields.packages
      ? Object.entries(fieldsOf(fields.packages)).map(([path, entry]) => [path, fieldsOf(entry)])
      : flattened(fields, ""),
  );
  const find = (from: string, name: string): string | undefined => {
    for (let path = from || "."; ; path = posix.dirname(path)) {
      const candidate = path === "." ? MODULES + name : `${path}/${MODULES}${name}`;
      if (entries.has(candidate)) return candidate;
      if (path === posix.dirname(path)) return undefined;
    }
  };
  // A registry's tarball and a dependency on a URL look alike, but for the spec that asked for it.
  const specs = new Set(
    [...entries.values()].flatMap((entry) =>
      [entry.dependencies, entry.devDependencies, entry.optionalDependencies]
        .flatMap(textEntriesOf)
        .map(([, spec]) => spec),
    ),
  );
  const packages = new Map<string, LockedPackage>();
  const importers = new Map<string, Importer>();
  const addImporter = (location: string, path: string): void => {
    const recorded = { file, folder, fields: entries.get(path) ?? {} };
    importers.set(location, (name) => ({ target: find(path, name), spec: declarationIn(recorded, name)?.spec }));
  };
  addImporter(folder, "");
  const dependenciesOf = (id: string, entry: Fields): Map<string, LockedEdge> => {
    const dependencies = edgesOf(entry, (name) => find(id, name));
    for (const [name, edge] of dependencies) {
      const target = entries.get(edge.target ?? "");
      if (!edge.target || !target) continue;
      const linked = target.link ? textOf(target.resolved) : undefined;
      if (linked?.startsWith(`${id}/`)) {
        // A folder of the package's own tarball, which finds what it needs beside the package.
        for (const [needed, its] of edgesOf(entries.get(linked) ?? {}, (wanted) => find(linked, wanted)))
          if (!dependencies.has(needed)) dependencies.set(needed, its);
      } else if (comesInTarball(entries, edge.target)) dependencies.delete(name);
      else if (version === 1 && target.optional) edge.optional = true;
    }
    return dependencies;
  };
  for (const [id, entry] of entries) {
    if (!id.includes(MODULES)) addImporter(resolve(folder, id), id);
    if (!INSTALLED.test(id) || comesInTarball(entries, id)) continue;
    const name = textOf(entry.name) ?? nameAt(id);
    const locked = readEntry({ id, name }, file, text, () => {
      const resolved = textOf(entry.resolved) ?? "";
      const isTarball = /^https?:/.test(resolved) && !specs.has(resolved) && entry.version !== resolved;
      const source = isTarball ? undefined : otherSource(entry.link ? `link:${resolved}` : resolved, folder);
      if (source?.type === "folder" && !entry.link) addImporter(source.location, id);
      return {
        version: textOf(entry.version) ?? "",
        source,
        tarball: isTarball ? resolved : undefined,
        integrity: textOf(entry.integrity),
        platform: version === 1 ? undefined : platformOf(entry),
        dependencies: dependenciesOf(id, entry),
        peers: peersOf(entry),
      };
    });
    packages.set(id, locked);
  }
  return {
    file,
    manager: "npm",
    packages,
    importers,
    pinsPeers: true,
    pathOf: (id) => id,
    peerOf: (locked, name) => find(locked.id, name),
  };
}

/** Version 1's nested entries, in the shape of version 3. */
function flattened(parent: Fields, prefix: string): [string, Fields][] {
  const children = fieldsOf(parent.dependencies);
  return Object.keys(children).flatMap((alias): [string, Fields][] => {
    const entry = fieldsOf(own(children, alias));
    const written = textOf(entry.version) ?? "";
    const [name, version] = written.startsWith("npm:") ? splitName(written.slice("npm:".length)) : [alias, written];
    const resolved = /[:/]/.test(version ?? "") ? version : entry.resolved;
    const path = prefix + MODULES + alias;
    const flat = { ...entry, name, version, resolved, dependencies: entry.requires, inBundle: entry.bundled };
    return [[path, flat], ...flattened(entry, `${path}/`)];
  });
}
