// Puts the facades of a run between a compiled file and what it imports, so that both follow the same module rules.
import { exportsOfModule } from "../compile/bindings.ts";
import type { Bindings } from "../compile/model.ts";
import { commonJsFacade } from "../hooks/node/facades.ts";
import { RUNTIME } from "./runtime.ts";
import type { Source } from "./sources.ts";

const NO_BINDINGS: Bindings = { names: [], maybeTypes: [], defaultMembers: [] };
const { stringify: quoted } = JSON;

/** Gives the specifier of a module with that code. */
export type Define = (code: string, kind: "module" | "commonjs") => string;

export interface Imported {
  specifier: string;
  /** By which a facade imports it. */
  url: string;
  source: Source;
}

const hasDefault = ({ code }: Source): boolean => exportsOfModule(code)?.names.includes("default") ?? false;

/** Nothing where the import can be linked as it is. */
export function facadeFor(
  { compiled }: Source,
  unwrapsDefault: boolean,
  { specifier, url, source }: Imported,
  define: Define,
): string | undefined {
  const taken =
    compiled?.bindings && Object.hasOwn(compiled.bindings, specifier) ? compiled.bindings[specifier] : undefined;
  if (source.kind !== "module") {
    const isCompiled = source.compiled?.bindings !== undefined;
    if (!compiled?.bindings && !isCompiled) return undefined;
    const bindings = compiled?.bindings ? (taken ?? NO_BINDINGS) : { ...NO_BINDINGS, takesAll: true };
    const defaultMembers = compiled?.readsDefaultTwice
      ? [...bindings.defaultMembers, "default"]
      : bindings.defaultMembers;
    const unwraps = source.kind === "commonjs" && (unwrapsDefault || isCompiled);
    return commonJsFacade(
      { url, kind: "commonjs" },
      { ...bindings, defaultMembers: isCompiled ? [] : defaultMembers },
      unwraps,
    );
  }
  const exported = taken?.maybeTypes.length ? (exportsOfModule(source.code)?.names ?? []) : [];
  if (taken?.maybeTypes.every((name) => exported.includes(name)) ?? true) return undefined;
  // Behind an `export *` of CommonJS, esbuild lets any name be imported. That of a type is then undefined.
  return [
    `export * from ${quoted(url)}; export * from ${quoted(define("module.exports = {};", "commonjs"))};`,
    hasDefault(source)
      ? `export { default } from ${quoted(url)};`
      : taken?.names.includes("default")
        ? "export default undefined;"
        : "",
  ].join("\n");
}

export const requireBeside = (path: string): string => `module.exports = ${RUNTIME}.require(${quoted(path)});`;

/** A static import would run before all that is in the bundle. This one keeps its turn, and its bindings stay live. */
export function importBeside(path: string, source: Source, define: Define): string {
  const loading = define(`await ${RUNTIME}.import(${quoted(path)});`, "module");
  const loaded = quoted(define(`module.exports = ${RUNTIME}.imported.get(${quoted(path)});`, "commonjs"));
  const main = hasDefault(source) ? `import all from ${loaded}; export default all.default;` : "";
  return `import ${quoted(loading)}; export * from ${loaded}; ${main}`;
}

export function throwingNotFound(specifier: string, code: string): string {
  const message = `Cannot find ${code === "MODULE_NOT_FOUND" ? "module" : "package"} '${specifier}'`;
  return `module.exports = {}; throw Object.assign(new Error(${quoted(message)}), { code: ${quoted(code)}, requireStack: [] });`;
}
