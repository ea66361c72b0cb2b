import { parse } from "es-module-lexer";

export type ImportKind = "import" | "require";

export interface ScannedImport {
  specifier: string;
  kind: ImportKind;
  isStatic: boolean;
  /** Set for the plain path of a worker, a child or a preload, which starts at the working directory. */
  isFromCwd?: boolean;
}

export interface Scan {
  imports: ScannedImport[];
  hasModuleSyntax: boolean;
  /** Whether it imports something whose name only a run can tell. */
  hasComputedImports: boolean;
}

export const UNREADABLE: Scan = { imports: [], hasModuleSyntax: false, hasComputedImports: true };

/** Finds `import` and `import()`. `UNREADABLE` where the lexer cannot follow: the runtime words a syntax error better. */
export function scanImports(code: string): Scan {
  try {
    const [found, , , hasModuleSyntax] = parse(code);
    const loads = found.filter((item) => item.type !== "import-meta");
    const imports = loads.flatMap((item): ScannedImport[] =>
      item.specifier === undefined || (item.type === "dynamic" && item.glob)
        ? []
        : [{ specifier: item.specifier, kind: "import", isStatic: item.type !== "dynamic" }],
    );
    return { imports, hasModuleSyntax, hasComputedImports: imports.length < loads.length };
  } catch {
    return UNREADABLE;
  }
}
