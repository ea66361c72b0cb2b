// Reads what compiled code imports and exports. The transformers print these statements in one regular form.
import { isBuiltin } from "node:module";
import { dirname, resolve } from "node:path";
import { parse } from "es-module-lexer";
import { memoized } from "../base/data.ts";
import { isFile } from "../base/paths.ts";
import { findSourceFile, isCompiledFile } from "../specifier/extensions.ts";
import { typesInMetadata } from "./decorators.ts";
import { type Bindings, type Exports, NAMESPACE_EXPORT } from "./model.ts";

const NAME = String.raw`[\p{ID_Continue}$]+`;
const LISTED_NAME = new RegExp(`("[^"]*"|${NAME})(?: as ("[^"]*"|${NAME}))?`, "gu");
const usesOf = (variable: string): string => String.raw`(?<![\w$.])${variable.replaceAll("$", "\\$")}`;

/** Nothing for CommonJS, or for what the lexer cannot read. */
export function exportsOfModule(code: string): Exports | undefined {
  try {
    const [, found, , hasModuleSyntax] = parse(code);
    const names = found.flatMap((item) => (item.type === "reexport-all" ? [] : [item.name]));
    const stars = found.flatMap((item) => (item.type === "reexport-all" ? [item.from] : []));
    return hasModuleSyntax ? { names, stars } : undefined;
  } catch {
    return undefined;
  }
}

/** As `variable.name` or by destructuring. */
function membersOf(variable: string, code: string): string[] {
  const read = [...code.matchAll(new RegExp(String.raw`${usesOf(variable)}\??\.([\w$]+)`, "g"))].map(
    ([, name = ""]) => name,
  );
  const patterns = [...code.matchAll(new RegExp(String.raw`\{([^{}]*)\} = ${usesOf(variable)};`, "g"))];
  const destructured = patterns.flatMap(([, list = ""]) => list.match(/(?<=(?:^|,)\s*)[\w$]+/g) ?? []);
  return [...new Set([...read, ...destructured])];
}

export function readsDefaultTwice(code: string): boolean {
  if (!code.includes("default")) return false;
  const aliases = [...code.matchAll(/\bdefault: ([\w$]+)|([\w$]+) = [^;\n]*\.default;/g)];
  return (
    /\.default\??\.default\b/.test(code) ||
    aliases.some(([, one, other]) => membersOf(one ?? other ?? "", code).includes("default"))
  );
}

/** The user's own ES modules keep their true namespaces, which can be used while a cycle is still being evaluated. */
function isOwnModule(file: string, specifier: string): boolean {
  const found = specifier.startsWith(".") && findSourceFile(resolve(dirname(file), specifier), isFile);
  return Boolean(found && (isCompiledFile(found) || found.endsWith(".mjs")) && !found.endsWith(".cts"));
}

/** Also rewrites each namespace import, within its line, so that of a CommonJS module it can have every key. */
export function readBindings(
  file: string,
  code: string,
): { code: string; bindings: Record<string, Bindings>; declarations: string } {
  const [imports, exports] = parse(code);
  const exported = exports.flatMap((item) => (item.type === "direct" && item.localName ? [item.localName] : []));
  const maybeTypes = new Set([...exported, ...typesInMetadata(code), /^export default ([\w$]+);/m.exec(code)?.[1]]);
  const reexported = exports.flatMap((item) => (item.type === "reexport" ? [`${item.from} ${item.importName}`] : []));
  const bindings = new Map<string, Bindings>();
  let declarations = "";
  let rewritten = "";
  let copied = 0;
  for (const [index, found] of imports.entries()) {
    if (found.type === "dynamic" || found.type === "import-meta" || found.phase || isBuiltin(found.specifier)) continue;
    const { specifier, importStart, start } = found;
    const clause = code.slice(importStart, start - 1);
    const taken = memoized(bindings, specifier, (): Bindings => ({ names: [], maybeTypes: [], defaultMembers: [] }));
    const defaultName = new RegExp(`^import (${NAME})(?:,| from)`, "u").exec(clause)?.[1];
    const listed = [...(/\{(.*)\}/s.exec(clause)?.[1] ?? "").matchAll(LISTED_NAME)].map(
      ([, name = "", local = name]) => [name.replaceAll('"', ""), local],
    );
    for (const [name = "", local = ""] of defaultName ? [["default", defaultName], ...listed] : listed) {
      taken.names.push(name);
      if (maybeTypes.has(local) || reexported.includes(`${specifier} ${name}`)) taken.maybeTypes.push(name);
      if (name === "default" && clause.startsWith("import")) taken.defaultMembers.push(...membersOf(local, code));
    }
    const namespace = new RegExp(String.raw`\* as (${NAME})`, "u").exec(clause)?.[1];
    if (found.type === "reexport-star" || (namespace && isOwnModule(file, specifier))) {
      taken.takesAll = true;
      if (namespace) taken.names.push(...membersOf(namespace, code));
    } else if (namespace) {
      const raw = `__offhand_import${index}`;
      const value = `${raw}.${NAMESPACE_EXPORT} ?? ${raw}`;
      const isExport = clause.startsWith("export");
      declarations += isExport
        ? `var ${raw}_ = ${value}; export { ${raw}_ as ${namespace} };`
        : `var ${namespace} = ${value};`;
      taken.isCalled ||= !isExport && new RegExp(`${usesOf(namespace)}\\(`).test(code);
      rewritten +=
        code.slice(copied, importStart) + clause.replace(/^export/, "import").replace(/\* as \S+/, `* as ${raw}`);
      copied = start - 1;
    }
  }
  const isPassedOn = (specifier: string): boolean =>
    imports.some((found) => found.type === "reexport-star" && found.specifier === specifier);
  for (const found of imports) {
    const taken =
      found.type === "dynamic" && found.specifier && !isPassedOn(found.specifier) && bindings.get(found.specifier);
    if (taken) taken.isAwaited = true;
  }
  return { code: rewritten + code.slice(copied), bindings: Object.fromEntries(bindings), declarations };
}
