import type { Failure } from "../../base/errors.ts";
import type { SourceSettings } from "../../compile/model.ts";
import type { Summary } from "../../compile/summary.ts";
import type { ScannedImport } from "../../specifier/scan.ts";

export interface Import extends ScannedImport {
  file: string;
  /** Where resolution starts. A script that came as text stands in the working directory. */
  folder: string;
  /** Whether the scan's first file cannot even start without it. */
  isNeeded?: boolean;
  /** Added by a compiler: the JSX runtime. */
  isInjected?: boolean;
  /** What to look for in the specifier's place: a JSX runtime with the version of its library. */
  versioned?: string;
  /** Listed by the script's package block, and installed whether or not it is imported. */
  isListed?: boolean;
  /** Listed by `--with`. */
  isAdded?: boolean;
  /** What a `zx` shebang loads before the script. */
  isZxGlobals?: boolean;
}

export interface ScannedFile {
  summary: Summary & { hash: string };
  settings: SourceSettings;
  /** Whether the settings hold for the other compiled files of its folder too. */
  speaksForFolder?: boolean;
  /** Set where Node cannot read the package.json above it. */
  hasUnreadableScope?: boolean;
  /** Set where that package.json, or the tsconfig.json, is broken. */
  failure?: Failure;
}

export interface Scan {
  files: Map<string, ScannedFile>;
  /** All but paths and web addresses. */
  imports: Import[];
  /** Static imports of local files that do not exist, which a run also leaves to the runtime. */
  missing: Import[];
  /** The files that they lead to, of any kind. Links are not followed. */
  reached: Set<string>;
  /** Whether somebody else had hooked the runtime by the time of the scan. */
  hasOtherHooks: boolean;
}
