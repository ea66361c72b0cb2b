import type { Failure } from "../../base/errors.ts";
import type { InstallMode } from "../../base/options.ts";
import { declarationIn } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import type { Wanted } from "../../resolve/model.ts";
import type { PackageSpecifier } from "../../specifier/parse.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import type { Import } from "../scan/model.ts";
import type { LockPolicy } from "./locks.ts";

/** Where an import comes from. `because` is for `offhand why`. */
export type ImportSource =
  /** The runtime finds it, perhaps as the package `name` in `folder`, or else `otherwise` says why not. */
  | { type: "runtime"; because: string; name?: string; folder?: string; otherwise?: Failure }
  | { type: "file"; because: string; file: string }
  | PackageSource
  | { type: "failure"; failure: Failure };

export interface PackageSource {
  type: "package";
  because: string;
  name: string;
  subpath: string;
  wanted: Wanted;
  /** What the script's lock files it under. */
  lockKey: string;
  /** Set where nothing but the default chose `latest`. */
  isUnlisted?: boolean;
}

export interface SourcedImport extends Import {
  source: ImportSource;
}

export interface PackageImport extends Omit<PackageSpecifier, "type"> {
  folder: string;
  kind: ImportKind;
  /** False for a specifier with a version or a prefix, which a runtime could not resolve by itself. */
  isBare: boolean;
  lockKey: string;
}

export interface RuleContext {
  project: Project;
  locks: LockPolicy;
  /** What `--with` adds: from a name to its version, where it has one. */
  added: ReadonlyMap<string, string | undefined>;
  /** Those that `--conditions` adds. */
  conditions: string[];
  installMode(): InstallMode;
}

/** Gives nothing where it does not apply, and throws where it forbids the import. */
export type Rule<Asked = PackageImport> = (
  asked: Asked,
  context: RuleContext,
) => ImportSource | undefined | Promise<ImportSource | undefined>;

export function lockKeyOf({ manifest }: Project, { name, range }: PackageSpecifier): string {
  const spec = range ?? (manifest && declarationIn(manifest, name)?.spec);
  return spec === undefined ? name : `${name}@${spec}`;
}

export function packageSource(
  { name, subpath, lockKey }: PackageImport,
  wanted: Wanted,
  because: string,
): PackageSource {
  return { type: "package", name, subpath, lockKey, wanted, because };
}

export const folderSource = (asked: PackageImport, location: string, because: string): PackageSource =>
  packageSource(asked, { source: { type: "folder", location } }, because);
