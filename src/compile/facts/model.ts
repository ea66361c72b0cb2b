import type { Scan, ScannedImport } from "../../specifier/scan.ts";
import type { Syntax } from "../../syntax/parsers.ts";
import type { Feature } from "./features.ts";
import type { ImportStatement } from "./imports.ts";
import type { Loads } from "./loads.ts";
import type { ModuleSigns } from "./module-signs.ts";
import type { RuntimeUse } from "./runtime-use.ts";

export interface Facts extends ModuleSigns {
  /** Absent where the extension says it. */
  syntax?: Syntax;
  statements: ImportStatement[];
  readsDefaultTwice?: boolean;
  loads: Loads;
  features: Feature[];
  jsxPragmas: Record<string, string>;
  runtimeUse: RuntimeUse;
  hasOwnResolver?: boolean;
  commentedVersions: Record<string, string>;
}

export const NO_FACTS: Facts = {
  commonJsVariables: [],
  statements: [],
  loads: { imports: [], hasComputedImports: false },
  features: [],
  jsxPragmas: {},
  runtimeUse: {},
  commentedVersions: {},
};

export const withLoads = (scan: Scan, { loads }: Facts): Scan => ({
  hasModuleSyntax: scan.hasModuleSyntax,
  imports: [...scan.imports, ...loads.imports],
  hasComputedImports: scan.hasComputedImports || loads.hasComputedImports,
});

/** Whether a compiler added the import. */
export const isInjected = ({ specifier, isStatic }: ScannedImport, { statements }: Facts): boolean =>
  isStatic && !statements.some((statement) => statement.specifier === specifier);
