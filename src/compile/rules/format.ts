// Which module system a file has. docs/reference/modules.md states these rules.
import type { Fields } from "../../base/data.ts";
import type { ModuleSigns } from "../facts/module-signs.ts";
import type { Format, SourceSettings } from "../model.ts";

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

/** Whether tsconfig.json asks for strict code. */
const isStrictByOptions = ({ alwaysStrict, strict }: Fields): boolean => (alwaysStrict ?? strict) === true;

/** `importsAwaiting` says whether it imports a module with a top-level `await`, which CommonJS could not load. */
export function formatOfCompiled(
  file: string,
  { packageType, options }: SourceSettings,
  signs: ModuleSigns & ModuleSyntax,
  importsAwaiting: () => boolean,
): Format {
  const { hasModuleSyntax, hasExports, usesExports, metaFields } = signs;
  if (file.endsWith(".cts")) return "commonjs";
  if (signs.hasTopLevelAwait) return "module";
  if (declaredFormat(file, packageType) === "module") return usesExports && !hasExports ? "commonjs" : "module";
  // tsc allows `import x = require()` only in what it emits as CommonJS.
  if (usesExports || !hasModuleSyntax || (signs.hasImportEquals && !metaFields)) return "commonjs";
  const isOldScript = signs.startsWithImplicitGlobal && signs.commonJsVariables.length > 0 && !hasExports;
  const needsCommonJs =
    signs.readsParent ||
    (signs.reachesExports && !hasExports) ||
    ((isOldScript || signs.readsCallee) && !isStrictByOptions(options));
  return needsCommonJs && !metaFields && !signs.exportsVariable && !importsAwaiting() ? "commonjs" : "module";
}

/** For a compiled file that is CommonJS. */
export const isStrict = (signs: ModuleSigns, hasModuleSyntax: boolean, options: Fields): boolean =>
  Boolean(
    signs.saysUseStrict ||
      isStrictByOptions(options) ||
      (hasModuleSyntax && !signs.implicitGlobals && !signs.readsCallee),
  );

/** For one that is an ES module: the undeclared names that it may assign to all the same, as it could as CommonJS. */
export const allowedGlobals = (file: string, { packageType, options }: SourceSettings, signs: ModuleSigns): string[] =>
  signs.saysUseStrict || isStrictByOptions(options) || declaredFormat(file, packageType) === "module"
    ? []
    : (signs.implicitGlobals ?? []);
