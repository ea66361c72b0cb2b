import { isBuiltin } from "node:module";

export interface PackageSpecifier {
  type: "package";
  name: string;
  /** The version, range or tag as written, if there is one. */
  range?: string;
  /** Empty, or starting with a slash. */
  subpath: string;
}

export interface OtherSpecifier {
  /** `imports` is a `#name` of a package.json; `invalid` is a bare text that cannot be a package's name. */
  type: "builtin" | "path" | "url" | "imports" | "invalid";
}

export type Specifier = PackageSpecifier | OtherSpecifier;

// What the registry has ever allowed, less the tilde of path aliases. No part can be `..`.
const NAME = /^(?:@[\w-][\w.~!'()-]*\/[\w-]|[a-z0-9-])[\w.~!'()-]*$/i;
const PARTS = /^((?:@[^/@]*\/)?[^/@]*)(?:@([^/]*))?(\/.*)?$/s;

export function isPackageName(name: string): boolean {
  return name.length <= 214 && NAME.test(name) && name !== "node_modules" && name !== "favicon.ico";
}

/** JSR's npm-compatible registry has `@scope/name` as `@jsr/scope__name`. Every name at JSR has a scope. */
export const npmNameOfJsr = (name: string): string | undefined =>
  /^@[^/]+\/[^/]+$/.test(name) ? `@jsr/${name.slice(1).replace("/", "__")}` : undefined;

export const jsrNameOf = (npmName: string): string | undefined =>
  /^@jsr\/.+__./.test(npmName) ? `@${npmName.slice("@jsr/".length).replace("__", "/")}` : undefined;

/** Says what an import's text refers to. It does not check that a range is well formed. */
export function parseSpecifier(text: string): Specifier {
  if (/^(\.\.?([/\\]|$)|[/\\]|[a-z]:[/\\])/i.test(text)) return { type: "path" };
  if (text.startsWith("#")) return { type: "imports" };
  if (text === "bun" || /^(node|bun):/.test(text) || isBuiltin(text)) return { type: "builtin" };
  const prefixed = /^(npm|jsr):\/?/.exec(text);
  if (!prefixed && /^[a-z][a-z\d+.-]*:/i.test(text)) return { type: "url" };
  const [, written = "", range, subpath = ""] = PARTS.exec(text.slice(prefixed?.[0].length)) ?? [];
  const name = prefixed?.[1] === "jsr" ? npmNameOfJsr(written) : written;
  if (!name || !isPackageName(name)) return { type: "invalid" };
  return range === undefined ? { type: "package", name, subpath } : { type: "package", name, range, subpath };
}

/** Splits `name@rest`, as manifests and lockfiles write it. The rest may hold slashes and at signs. */
export function splitName(text: string): [name: string, rest: string | undefined] {
  const at = text.indexOf("@", 1);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** Any other scheme may be an alias in tsconfig's `paths`. */
export const isFetchable = (text: string): boolean => /^(file|data|blob|https?):/i.test(text);

export const JSX_RUNTIME = /\/jsx(-dev)?-runtime$/;
