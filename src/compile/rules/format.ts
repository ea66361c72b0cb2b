// Which module system a file has. docs/reference.md states these rules.
import type { ModuleSigns } from "../facts/module-signs.ts";
import type { Format } from "../model.ts";

/** What Node's rules say, where its extension or its package's type says anything. */
export function declaredFormat(file: string, packageType: string | undefined): Format | undefined {
  if (file.endsWith(".mjs") || file.endsWith(".mts")) return "module";
  if (file.endsWith(".cjs") || file.endsWith(".cts")) return "commonjs";
  return packageType === "module" || packageType === "commonjs" ? packageType : undefined;
}

export const formatOfPlain = (file: string, packageType: string | undefined, hasModuleSyntax: () => boolean): Format =>
  declaredFormat(file, packageType) ?? (hasModuleSyntax() ? "module" : "commonjs");

/** What is left of a compiled file's own `import` and `export` once its types are gone. */
export interface ModuleSyntax {
  hasModuleSyntax: boolean;
  hasExports: boolean;
}

export function formatOfCompiled(
  file: string,
  packageType: string | undefined,
  signs: ModuleSigns & ModuleSyntax,
): Format {
  const { hasModuleSyntax, hasExports, usesExports, hasImportEquals, hasTopLevelAwait, metaFields } = signs;
  if (file.endsWith(".cts")) return "commonjs";
  if (hasTopLevelAwait) return "module";
  const isCommonJs =
    declaredFormat(file, packageType) === "module"
      ? usesExports && !hasExports
      : // tsc allows `import x = require()` only in what it emits as CommonJS.
        usesExports || !hasModuleSyntax || (hasImportEquals && !metaFields);
  return isCommonJs ? "commonjs" : "module";
}
