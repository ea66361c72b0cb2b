import type { Fields } from "../base/data.ts";
import type { Scan } from "../specifier/scan.ts";
import type { Facts } from "./facts/model.ts";

export type Format = "module" | "commonjs";

/** What a file's project says about it. */
export interface SourceSettings {
  /** From the nearest package.json. */
  packageType?: string;
  /** The part of tsconfig.json's `compilerOptions` that changes what a file means. */
  options: Fields;
}

/** JavaScript with the `mappings` of its source map. */
export interface Output {
  code: string;
  mappings: string;
}

/** What a module's static imports take from one specifier. */
export interface Bindings {
  names: string[];
  /** Those of the names that may be types, and so need not exist. */
  maybeTypes: string[];
  /** The properties that are read of the default import. */
  defaultMembers: string[];
  /** Set where `import()` loads it too, and no `export *` would pass a `then` on. */
  isAwaited?: boolean;
  /** Set where only decorator metadata needs the import, which tsc would drop if all its names are types. */
  isOnlyForMetadata?: boolean;
  /** Set where all that the module is seen to export is taken as it is, as by `export *`. */
  takesAll?: boolean;
  /** Set where its default or its namespace is exported again. */
  isPassedOn?: boolean;
  /** Set where its namespace is imported under the name that a facade gives it. */
  takesNamespaceByName?: boolean;
  /** Set where its namespace is called, as TypeScript allows without `esModuleInterop`. */
  isCalled?: boolean;
}

export interface Exports {
  names: string[];
  /** The specifiers after `export * from`. */
  stars: string[];
}

export interface CompiledModule {
  format: Format;
  /** The first line of an ES module is left free for what only the hook can know. */
  code: string;
  scan: Scan;
  /** Of the source. */
  facts: Facts;
  exports: Exports;
  /** By specifier. Absent for plain JavaScript, whose imports follow Node's rules. */
  bindings?: Record<string, Bindings>;
}

/** Under this name, what wraps a CommonJS module for an import exports an object of all its keys. */
export const NAMESPACE_EXPORT = "__offhand_namespace";

export const COMPILER_OPTIONS = [
  "experimentalDecorators",
  "emitDecoratorMetadata",
  "useDefineForClassFields",
  "target",
  "strict",
  "strictNullChecks",
  "alwaysStrict",
  "verbatimModuleSyntax",
  "preserveValueImports",
  "importsNotUsedAsValues",
  "jsx",
  "jsxFactory",
  "jsxFragmentFactory",
  "jsxImportSource",
];

/** `preserve` leaves JSX to a later tool, which here is us. */
export const usesClassicJsx = ({ jsx, jsxFactory }: Fields): boolean =>
  jsx === "react" || (jsxFactory !== undefined && !String(jsx).startsWith("react-jsx"));
