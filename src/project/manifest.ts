import { type Fields, fieldsOf, own, textEntriesOf, textOf, textsOf } from "../base/data.ts";
import { isPackageName } from "../specifier/parse.ts";

export interface Platform {
  os?: string[];
  cpu?: string[];
  libc?: string[];
}

export interface Dependency {
  spec: string;
  optional: boolean;
}

/** What offhand needs of a published package.json. Cache entries store it, so a change needs a migration. */
export interface Manifest {
  name: string;
  version: string;
  /** Less the bundled ones. */
  dependencies: Record<string, Dependency>;
  peers: Record<string, Dependency>;
  platform: Platform;
  deprecated?: string;
}

export function platformOf(fields: Fields): Platform {
  const lists = (["os", "cpu", "libc"] as const).map((key) => [key, textsOf(fields[key])] as const);
  return Object.fromEntries(lists.filter(([, values]) => values.length > 0));
}

/** YAML is read with its scalars as text, so `true` may be either. */
export function peersOf(fields: Fields): Record<string, Dependency> {
  const meta = fieldsOf(fields.peerDependenciesMeta);
  const isOptional = (peer: string): boolean => String(fieldsOf(own(meta, peer)).optional) === "true";
  // A name that stands only in the meta field is an optional peer at any version.
  const implied = Object.keys(meta)
    .filter(isOptional)
    .map((peer): [string, string] => [peer, "*"]);
  const peers = [...implied, ...textEntriesOf(fields.peerDependencies)].filter(([peer]) => isPackageName(peer));
  return Object.fromEntries(peers.map(([peer, spec]) => [peer, { spec, optional: isOptional(peer) }]));
}

export function manifestOf(fields: Fields, name: string, version: string): Manifest {
  const bundleField = fields.bundleDependencies ?? fields.bundledDependencies;
  const bundled = new Set(bundleField === true ? Object.keys(fieldsOf(fields.dependencies)) : textsOf(bundleField));
  const dependencies = new Map<string, Dependency>();
  for (const [field, optional] of [
    ["dependencies", false],
    ["optionalDependencies", true],
  ] as const) {
    for (const [alias, spec] of textEntriesOf(fields[field]))
      if (!bundled.has(alias)) dependencies.set(alias, { spec, optional });
  }
  const peers = Object.entries(peersOf(fields)).filter(([peer]) => peer !== name && !bundled.has(peer));
  return {
    name,
    version,
    dependencies: Object.fromEntries(dependencies),
    peers: Object.fromEntries(peers),
    platform: platformOf(fields),
    deprecated: textOf(fields.deprecated) || undefined,
  };
}

/** Where a `file:` or `link:` dependency is in its dependent's own folder. Nothing for any other spec. */
export function vendoredPath(spec: string): string | undefined {
  const path = /^(?:file:|link:|(?=\.\/))(?![/~]|[a-z]:)(.+)$/i.exec(spec.replaceAll("\\", "/"))?.[1];
  return path && !path.split("/").includes("..") && !/\.(tgz|tar\.gz|tar)$/i.test(path) ? path : undefined;
}

/** From each command's name to its file in the package. */
export function binsOf(fields: Fields): [string, string][] {
  const bins = typeof fields.bin === "string" ? { [textOf(fields.name) ?? ""]: fields.bin } : fields.bin;
  return textEntriesOf(bins)
    .map(([command, file]): [string, string] => [command.replace(/.*[/\\]/s, ""), file.replace(/^\.\//, "")])
    .filter(([command, file]) => /^[\w@][\w@.+-]*$/.test(command) && !file.split(/[/\\]/).includes(".."));
}
