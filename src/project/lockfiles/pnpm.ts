// pnpm-lock.yaml: a graph with one entry for each package and set of peers.
import { dirname, resolve } from "node:path";
import { type Fields, fieldsOf, own, textOf } from "../../base/data.ts";
import { splitName } from "../../specifier/parse.ts";
import { parseYaml } from "../formats.ts";
import { peersOf, platformOf } from "../manifest.ts";
import type { OtherSource } from "../source.ts";
import { edgesOf, otherSource, readEntry, unknownVersion } from "./entries.ts";
import type { Importer, Lock, LockedEdge, LockedPackage } from "./model.ts";

export function readPnpmLock(text: string, file: string): Lock {
  // Since pnpm 11 a document about pnpm itself may come first.
  const fields = parseYaml(text, file);
  if (!/^[569](\.\d+)?$/.test(String(fields.lockfileVersion))) throw unknownVersion(file, text, fields.lockfileVersion);
  const isVersion5 = String(fields.lockfileVersion).startsWith("5");
  const folder = dirname(file);
  const details = fieldsOf(fields.packages);
  // Versions 5 and 6 have edges and details in one entry, whose key starts with a slash.
  const snapshots = fieldsOf(fields.snapshots ?? details);
  const packages = new Map<string, LockedPackage>();
  const peers = new Map<string, Map<string, string | undefined>>();
  const find = (from: string, name: string, reference: string): string | undefined => {
    if (!reference.startsWith("link:")) {
      const ids = [`${name}@${reference}`, `/${name}@${reference}`, `/${name}/${reference}`, reference];
      return ids.find((id) => Object.hasOwn(snapshots, id));
    }
    const location = resolve(from, reference.slice("link:".length));
    const id = `link:${location}`;
    packages.set(id, { id, name, version: "", source: { type: "folder", location }, dependencies: new Map() });
    return id;
  };
  const importers = new Map<string, Importer>([[folder, () => undefined]]);
  for (const id of Object.keys(snapshots)) {
    const key = id.replace(/\(.*$/s, "");
    const entry = fieldsOf(own(details, key) ?? own(details, id));
    const [keyName, reference = ""] = isVersion5 ? splitVersion5Key(key) : splitName(key.replace(/^\//, ""));
    const locked = readEntry({ id, name: textOf(entry.name) ?? keyName }, file, text, () => {
      const resolution = fieldsOf(entry.resolution);
      const source = sourceOf(resolution, /^\d[^:/]*$/.test(reference), folder);
      const dependencies = edgesOf(fieldsOf(own(snapshots, id)), (name, target) => find(folder, name, target));
      for (const edge of dependencies.values()) edge.spec = undefined;
      if (source?.type === "folder") importers.set(source.location, (name) => dependencies.get(name));
      const recorded = source?.type === "folder" ? {} : peersOf(entry);
      const peerNames = Object.keys(recorded);
      peers.set(id, new Map(peerNames.map((name) => [name, dependencies.get(name)?.target])));
      for (const name of peerNames) dependencies.delete(name);
      return {
        version: source ? (textOf(entry.version) ?? "") : reference,
        source,
        tarball: textOf(resolution.tarball),
        integrity: textOf(resolution.integrity),
        platform: platformOf(entry),
        dependencies,
        peers: recorded,
      };
    });
    packages.set(id, locked);
  }
  for (const [path, entry] of Object.entries(fieldsOf(fields.importers ?? { ".": fields }))) {
    const location = resolve(folder, path);
    const edges = new Map<string, LockedEdge>();
    for (const field of ["devDependencies", "dependencies", "optionalDependencies"]) {
      for (const [name, wanted] of Object.entries(fieldsOf(fieldsOf(entry)[field]))) {
        const { specifier, version } = isVersion5
          ? { specifier: own(fieldsOf(fieldsOf(entry).specifiers), name), version: wanted }
          : fieldsOf(wanted);
        edges.set(name, { spec: textOf(specifier), target: find(location, name, textOf(version) ?? "") });
      }
    }
    importers.set(location, (name) => edges.get(name));
  }
  return {
    file,
    manager: "pnpm",
    packages,
    importers,
    pinsPeers: true,
    peerOf: (locked, name) => peers.get(locked.id)?.get(name),
  };
}

/** `/name/version_peers`, after a host where the registry was not the default one. */
function splitVersion5Key(key: string): [name: string, version?: string] {
  const [, name = key, version] = /^[^/]*\/((?:@[^/]+\/)?[^/]+)\/(\d+\.\d+\.[^/_]+)(?:_.*)?$/.exec(key) ?? [];
  return [name, version];
}

function sourceOf(resolution: Fields, hasPlainVersion: boolean, folder: string): OtherSource | undefined {
  const { directory, repo, commit, tarball, path } = resolution;
  if (typeof directory === "string") return { type: "folder", location: resolve(folder, directory) };
  if (typeof repo === "string") {
    const url = repo.includes("://") ? repo : `ssh://${repo}`;
    return { type: "git", location: `${url.replace(/^(?!git[+:])/, "git+")}#${commit}${path ? `::path:${path}` : ""}` };
  }
  return hasPlainVersion ? undefined : otherSource(textOf(tarball) ?? "", folder);
}
