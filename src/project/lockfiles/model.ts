import type { Failure } from "../../base/errors.ts";
import type { Dependency, Platform } from "../manifest.ts";
import type { OtherSource } from "../source.ts";

export type Manager = "npm" | "pnpm" | "yarn" | "bun";

export interface LockedEdge {
  /** The id of a package. Absent where the lock has no entry for the dependency. */
  target?: string;
  /** What was asked for, where the lock records it. */
  spec?: string;
  optional?: boolean;
}

export interface LockedPackage {
  id: string;
  name: string;
  version: string;
  /** Absent for a registry's package. */
  source?: OtherSource;
  tarball?: string;
  integrity?: string;
  /** Absent where the format does not record platforms. */
  platform?: Platform;
  dependencies: Map<string, LockedEdge>;
  /** As the lock records them, which includes those that a manager's extensions and hooks added. */
  peers?: Record<string, Dependency>;
  /** Set where offhand cannot install the entry. That matters only to a run that needs it. */
  failure?: Failure;
}

/** Finds what a project folder gets for a name. `spec` is what its package.json says, if anything. */
export type Importer = (name: string, spec?: string) => LockedEdge | undefined;

/** What every reader makes of its format. */
export interface Lock {
  file: string;
  /** Absent for a script's lock block. */
  manager?: Manager;
  packages: Map<string, LockedPackage>;
  /** By absolute folder. */
  importers: Map<string, Importer>;
  /** Whether `peerOf` is final. If not, a nearer provider comes before it. */
  pinsPeers: boolean;
  peerOf(locked: LockedPackage, name: string): string | undefined;
  /** Where an id lies in node_modules, from the lock's folder, in a format that records that. */
  pathOf?(id: string): string;
  /** Set where the manager would choose an isolated tree unless it is told otherwise. */
  isIsolated?: boolean;
  /** The id that answers `name@spec`, in a format that files its entries so. */
  byDescriptor?(name: string, spec: string): string | undefined;
}
