// bun.lock: a picture of node_modules, in which `a/b` is the `b` inside `a`.
import { dirname, resolve } from "node:path";
import { fieldsOf, isFields, own, textOf } from "../../base/data.ts";
import { splitName } from "../../specifier/parse.ts";
import { parseJson } from "../formats.ts";
import { platformOf } from "../manifest.ts";
import { declarationIn } from "../package-json.ts";
import { edgesOf, otherSource, readEntry, unknownVersion } from "./entries.ts";
import type { Importer, Lock, LockedPackage } from "./model.ts";

const chainOf = (id: string): string[] => id.match(/(?:@[^/]+\/)?[^/]+/g) ?? [];

export function readBunLock(text: string, file: string): Lock {
  const fields = parseJson(text, file, { lenient: true });
  if (![0, 1, 2, 3].includes(fields.lockfileVersion as number))
    throw unknownVersion(file, text, fields.lockfileVersion);
  const folder = dirname(file);
  const entries = fieldsOf(fields.packages);
  const partsOf = (id: string): unknown[] => [own(entries, id)].flat();
  const find = (from: string, name: string): string | undefined => {
    const chain = chainOf(from);
    for (let depth = chain.length; depth >= 0; depth--) {
      const candidate = [...chain.slice(0, depth), name].join("/");
      if (Object.hasOwn(entries, candidate)) return candidate;
    }
    return undefined;
  };
  const packages = new Map<string, LockedPackage>();
  const importers = new Map<string, Importer>([[folder, (name) => ({ target: find("", name) })]]);
  for (const id of Object.keys(entries)) {
    const [descriptor, ...rest] = partsOf(id);
    const [name, reference = ""] = splitName(textOf(descriptor) ?? "");
    const details = rest.find(isFields) ?? {};
    if (details.bundled) continue;
    const locked = readEntry({ id, name }, file, text, () => {
      const source = otherSource(reference.replace(/^(workspace|root):/, "link:"), folder);
      if (source?.type === "folder" && source.location !== folder)
        importers.set(source.location, (wanted) => ({ target: find(id, wanted) }));
      const dependencies = edgesOf(details, (wanted) => find(id, wanted));
      for (const [wanted, { target }] of dependencies) {
        if (target && partsOf(target).find(isFields)?.bundled) dependencies.delete(wanted);
      }
      return {
        version: source ? "" : reference,
        source,
        tarball: textOf(rest[0]) || undefined,
        integrity: rest.map(textOf).find((part) => /^sha\d+-/.test(part ?? "")),
        platform: platformOf(details),
        dependencies,
      };
    });
    packages.set(id, locked);
  }
  const workspaces = Object.entries(fieldsOf(fields.workspaces));
  for (const [path, entry] of workspaces) {
    const recorded = { file, folder, fields: fieldsOf(entry) };
    const from = path === "" ? "" : (textOf(recorded.fields.name) ?? "");
    importers.set(resolve(folder, path), (name) => ({
      target: find(from, name),
      spec: declarationIn(recorded, name)?.spec,
    }));
  }
  return {
    file,
    manager: "bun",
    packages,
    importers,
    pinsPeers: true,
    pathOf(id) {
      const [first = "", ...rest] = chainOf(id);
      const member = rest.length > 0 && workspaces.find(([path, entry]) => path && fieldsOf(entry).name === first);
      return [member ? member[0] : `node_modules/${first}`, ...rest].join("/node_modules/");
    },
    // Bun keeps the flat tree for locks from before it changed that default.
    isIsolated: Number(fields.configVersion) >= 1 && workspaces.length > 1,
    peerOf: (locked, name) => find(locked.id, name),
  };
}
