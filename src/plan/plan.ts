// What the planner hands to the hooks. All of it is plain data: it crosses threads and is remembered on disk.
import type { Failure } from "../base/errors.ts";
import type { Stamps } from "../base/stamps.ts";
import type { Format, SourceSettings } from "../compile/model.ts";
import type { ScriptPlace } from "../project/project.ts";
import type { ImportKind } from "../specifier/scan.ts";

export interface RunContext extends ScriptPlace {
  cacheRoot: string;
  /** Those that `--conditions` adds. */
  conditions: string[];
  /** Set where the plan is made for a process that may do less than this one. */
  isRestricted?: boolean;
  /** In that process, the file that holds its plan. */
  sealed?: string;
}

/** What a plan is wanted for. */
export type PlanTarget =
  /** A file of the user's, with all that it imports, and one more specifier if it is given. */
  | { file: string; specifier?: string; kind?: ImportKind }
  /** A name that a package loads without declaring it. */
  | { undeclared: string };

/** The runtime is to resolve `request` as if it were written in the folder `from`. */
export interface Redirect {
  from: string;
  request: string;
  /** What stands for `request` where no subpath follows, as for a folder that is reached by its path. */
  main?: string;
}

export const withSubpath = ({ from, request, main }: Redirect, subpath: string): Redirect => ({
  from,
  request: subpath === "" ? (main ?? request) : request + subpath,
});

export interface Resolution extends Partial<Redirect> {
  /** The import is this very file. */
  file?: string;
  /** What to say if the runtime, left to itself, does not find it. */
  otherwise?: Failure;
  /** Set where nothing lists the name, so that any other resolver comes first. */
  isUnlisted?: boolean;
}

/** What the planner read of a file, and how to tell whether an edit matters. */
export interface SourceRecord {
  stamp: string;
  /** The hash of its summary. */
  summary: string;
  /** An index into the plan's `settings`. */
  settings: number;
}

export interface LocalFile {
  /** By `resolutionKey`. */
  resolutions: Record<string, Resolution>;
  source?: SourceRecord;
  /** Of plain JavaScript. */
  format?: Format;
  hasImports?: boolean;
  /** Set where the runtime cannot be left to load it, though its extension does not say so. */
  needsCompiling?: boolean;
  /** Set where its package.json or tsconfig.json is broken. */
  failure?: Failure;
}

export interface InstalledPackage {
  name: string;
  view: string;
  entry?: string;
  /** Set where it has an install script that was not run. */
  isUnbuilt?: boolean;
  /** The setting that forbids that script. */
  refusedBy?: string;
  /** The dependencies for which its view has no link, by name. */
  unlinked?: Record<string, Redirect>;
}

/** Each flag is one word. */
export interface ShebangFlags {
  nodeFlags: string[];
  bunFlags: string[];
  env: Record<string, string>;
}

export const NO_SHEBANG_FLAGS: ShebangFlags = { nodeFlags: [], bunFlags: [], env: {} };

export interface ZxSetUp {
  /** The module that defines zx's globals. */
  file: string;
  /** To be set on its `$`. */
  options: Record<string, string | boolean>;
}

export interface FoundRuntime {
  name: "node" | "bun";
  file: string;
  /** Set where it is in the cache. */
  entry?: string;
}

/** What the imports of one target resolve to. A run starts with its script's plan, and computed imports add more. */
export interface Plan {
  /** Names this plan together with those before it. */
  id: string;
  /** Names the graph alone. */
  graphId: string;
  stamps: Stamps;
  /** A time in milliseconds. */
  expires?: number;
  files: Record<string, LocalFile>;
  settings: SourceSettings[];
  /** From a folder to the index of the settings that all its compiled files have. */
  folders: Record<string, number>;
  /** Set where Node cannot read the package.json above one of the files, and so must not be asked about it. */
  hasUnreadableScope?: boolean;
  /** What a package gets for a name that it does not declare; null for nothing. */
  hoisted: Record<string, Redirect | null>;
  /** The names that could be hoisted, though they are not installed yet. */
  declared: string[];
  packages: InstalledPackage[];
  /** To be repeated on every run. */
  warnings: string[];
  /** Set where an import that may never run could not be found. */
  hasGaps?: boolean;
  hasComputedImports?: boolean;
  /** Whether one of the user's files seems to supply bare names itself. */
  hasOwnResolver?: boolean;
  /** Whether one of the user's files imports node:worker_threads. */
  importsThreads?: boolean;
  /** The packages that the script cannot start without, where it imports them as ES modules. */
  staticImports?: Redirect[];
  /** For a restricted run: the user's files and installed packages that imports lead to, by the paths that they use. */
  reached?: string[];
  /** The runtime that is to take the script over. */
  runtime?: FoundRuntime;
  /** The view whose `.bin` has the commands of what the package block lists. */
  binsView?: string;
  /** Set where the script's shebang has any. */
  shebang?: ShebangFlags;
  zx?: ZxSetUp;
  /** Whether the script is an ES module with one, which may be meant for Bun to serve. */
  hasDefaultExport?: boolean;
}

export interface StoredPlan {
  plan: Plan;
  /** The nodes that the plan adds, as JSON. Only the planner parses it. */
  graph: string;
}

export interface PlanRequest {
  context: RunContext;
  target: PlanTarget;
  now: number;
  /** The name under which the plan is to be remembered. */
  key: string;
  /** Of the run's earlier plans. */
  graphs: string[];
  knownFiles: string[];
  /** Whether somebody else may supply a bare name. */
  hasOtherHooks: boolean;
}

export interface PlanResult extends StoredPlan {
  hasDownloaded?: boolean;
  /** By file and `resolutionKey`. Failures are never remembered on disk. */
  failures: [file: string, key: string, failure: Failure][];
}

/** Only a `#name` depends on the kind: for the others, the runtime applies the conditions itself. */
export const resolutionKey = (specifier: string, kind: ImportKind): string =>
  specifier.startsWith("#") ? `${kind} ${specifier}` : specifier;
