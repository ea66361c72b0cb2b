import type { Failure } from "../base/errors.ts";
import type { Lock, LockedPackage } from "../project/lockfiles/model.ts";
import type { Override } from "../project/overrides.ts";
import type { Source } from "../project/source.ts";
import type { GraphNode } from "./model.ts";

/** What the script and its project bring to the graph. */
export interface Host {
  /** The script's own imports of a name. */
  imported(name: string): Promise<GraphNode[]>;
  /** Those, else what it declares. */
  supplied(name: string): Promise<GraphNode[]>;
  /** Whether the project itself depends on that very entry. */
  isDeclared(name: string, locked: LockedPackage): Promise<boolean>;
  /** The locks whose versions a new dependency should keep to. */
  locks(): Promise<Lock[]>;
  workspaceMember(name: string): { folder: string; version: string } | undefined;
  overrideSource(override: Override): Source;
  /** Warns, or throws where the lock is frozen. */
  staleLock(lock: Lock, problem: string): void;
  skipped(name: string, failure: Failure): void;
}
