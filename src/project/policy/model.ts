// What the settings of all package managers come down to. Rules only add up, so no tool's file loosens another's.
import type { OffhandError } from "../../base/errors.ts";
import type { OtherSource } from "../source.ts";

export interface Rule {
  /** The setting and its file, as a message names them. */
  origin: string;
}

export interface VersionRule extends Rule {
  /** Names, globs or `name@range`. They open this rule alone. */
  exemptions: string[];
  /** Whether it holds for the versions in pnpm's lockfile too. */
  checksPnpmLock?: boolean;
}

export interface AgeRule extends VersionRule {
  seconds?: number;
  /** From `@scope` to an age of its own. */
  scopes?: Record<string, number>;
  /** A time in milliseconds. */
  before?: number;
  /** Set where a young version will do if no other fits. */
  isLenient?: boolean;
  /** Set where a version with no publish time is refused. */
  needsTime?: boolean;
  /** A value that cannot be read. It stops a choice of version, but not a locked run. */
  error?: OffhandError;
}

/** Refuses a version with weaker evidence of its publisher than an earlier one had. */
export interface DowngradeRule extends VersionRule {
  /** In seconds. Older versions pass. */
  ignoreAfter?: number;
}

export interface SourceRule extends Rule {
  types: OtherSource["type"][];
  /** `root` admits what the user's own files ask for. A list has globs of addresses. */
  allows: "none" | "root" | string[];
  /** Where else a package's dependency counts as the user's own. */
  alsoRoot?: "override" | "lock";
}

export interface HostRule extends Rule {
  /** Globs of host names, the first that matches deciding. */
  hosts: [pattern: string, isAllowed: boolean][];
}

export interface FrozenRule extends Rule {
  /** Set where it is about the project's lockfile alone, and not about a script's own versions and blocks. */
  isForProject?: boolean;
}

export interface BuildRule extends Rule {
  /** `review` stops a run on an install script that its own tool has not ruled on. */
  verdict: "approve" | "refuse" | "review";
  tool: string;
  /** Each is a name, `name@versions` or an address. Without a list, the rule is for all but `except`. */
  packages?: string[];
  except?: string[];
  /** Where a path among them starts. */
  folder?: string;
  /** Set where the tool has no way to name an address, and so goes by the name under which the user lists it. */
  goesByListedName?: boolean;
}

export interface Policy {
  ages: AgeRule[];
  downgrades: DowngradeRule[];
  sources: SourceRule[];
  hosts: HostRule[];
  builds: BuildRule[];
  frozen: FrozenRule[];
  /** Yarn's lockfile counts only as far as the registry bears it out. */
  hardened: Rule[];
  offline: Rule[];
  /** offhand cannot run a scanner, so it installs nothing. */
  scanners: Rule[];
}

export function mergePolicies(parts: Partial<Policy>[]): Policy {
  return {
    ages: parts.flatMap((part) => part.ages ?? []),
    downgrades: parts.flatMap((part) => part.downgrades ?? []),
    sources: parts.flatMap((part) => part.sources ?? []),
    hosts: parts.flatMap((part) => part.hosts ?? []),
    builds: parts.flatMap((part) => part.builds ?? []),
    frozen: parts.flatMap((part) => part.frozen ?? []),
    hardened: parts.flatMap((part) => part.hardened ?? []),
    offline: parts.flatMap((part) => part.offline ?? []),
    scanners: parts.flatMap((part) => part.scanners ?? []),
  };
}
