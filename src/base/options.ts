export type InstallMode = "auto" | "fallback" | "force" | "disable";

/** Each option is also a flag (`--cache-dir`) and a variable (`OFFHAND_CACHE_DIR`). */
export interface Options {
  /** When bare imports are installed. The default, `auto`, does so only where no node_modules is above the importer. */
  install?: InstallMode;
  cacheDir?: string;
  registry?: string;
  /** Never connect. */
  offline?: boolean;
  /** Trust a remembered tag however old it is. */
  preferOffline?: boolean;
  /** Ask the registry about tags and ranges on every run. */
  preferLatest?: boolean;
  /** Fail where the lock lacks an import or no longer fits. */
  frozenLockfile?: boolean;
  /** Refuse a bare import that no manifest or lock lists. */
  declaredOnly?: boolean;
  /** The packages whose install scripts may run. */
  trust?: string[];
  /** In seconds. */
  minimumReleaseAge?: number;
  minimumReleaseAgeExcludes?: string[];
  networkConcurrency?: number;
  silent?: boolean;
  verbose?: boolean;
}
