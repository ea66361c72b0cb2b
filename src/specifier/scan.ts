import { parse } from "es-module-lexer";

export type ImportKind = "import" | "require";

export interface ScannedImport {
  specifier: string;
  kind: ImportKind;
  isStatic: boolean;
}

export interface Scan {
  imports: ScannedImport[];
  hasModuleSyntax: boolean;
  /** Whether it imports something whose name only a run can tell. */
  hasComputedImports: boolean;
}

const LOADING_CALL =
  /(?<![\w$.])(?:require(?:\.resolve)?|import\.meta\.resolve|createRequire\(import\.meta\.url\)(?:\.resolve)?)(?=\s*\()/g;

/** The file of a worker or a forked child is part of the script too. */
const CHILD_FILE = /(?<=\b(?:Worker|fork)\(\s*)new URL(?=\(\s*["']\.)/g;

const NAMED_REQUIRE = /\b(?:const|let|var)\s+([\w$]+)\s*=[^;=\n]{0,80}\bcreateRequire\([^()]*\)\s*(?![\s(.])/g;

/** Calls what `createRequire` gave by its usual name. */
export function withUsualRequire(source: string): string {
  const names = [...source.matchAll(NAMED_REQUIRE)].map(([, name = ""]) => name.replaceAll("$", "\\$"));
  if (names.length === 0) return source;
  return source.replace(new RegExp(`(?<![\\w$.])(?:${names.join("|")})(?=(?:\\.resolve)?\\s*\\()`, "g"), "require");
}

/** Finds the literal specifiers of a source. Throws where the lexer cannot follow it, as on JSX. */
export function scanImports(written: string): Scan {
  const source = written.includes("createRequire") ? withUsualRequire(written) : written;
  // The lexer knows comments, strings and regular expressions but only `import()`, so other calls are dressed as that.
  const dress = (call: string): string => "import".padEnd(call.length);
  const dressed = source.replace(LOADING_CALL, dress).replace(CHILD_FILE, dress);
  const imports: ScannedImport[] = [];
  let hasComputedImports = false;
  for (const found of parse(dressed)[0]) {
    if (found.type === "dynamic" && (found.specifier === undefined || found.glob)) hasComputedImports = true;
    if (found.type === "import-meta" || found.specifier === undefined) continue;
    if (found.type === "dynamic" && found.glob) continue;
    const kind = source.startsWith("import", found.importStart) || found.type !== "dynamic" ? "import" : "require";
    imports.push({ specifier: found.specifier, kind, isStatic: found.type !== "dynamic" });
  }
  return { imports, hasComputedImports, hasModuleSyntax: parse(source)[3] };
}
