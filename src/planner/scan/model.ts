import type { Compiled } from "../../plan/plan.ts";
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
}

export interface Scan {
  files: Map<string, Compiled>;
  /** All but paths and URLs. */
  imports: Import[];
  /** JavaScript files with a syntax error, which a run leaves to the runtime to report. */
  unreadable: string[];
  /** Static imports of local files that do not exist, which a run also leaves to the runtime. */
  missing: Import[];
  hasComputedImports: boolean;
}
