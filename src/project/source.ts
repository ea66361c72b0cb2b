// Turns the right-hand side of a dependency into where the package comes from.

import { resolve } from "node:path";
import validRange from "semver/ranges/valid.js";
import { OffhandError } from "../base/errors.ts";
import { pathOf } from "../base/startup/index.ts";
import { isPackageName, npmNameOfJsr, splitName } from "../specifier/parse.ts";
import { userFolder } from "./config/places.ts";

export interface RegistrySource {
  type: "registry";
  name: string;
  /** A version, a range or a tag. */
  range: string;
}

/** `location` is an absolute path or a URL. */
export interface OtherSource {
  type: "folder" | "file" | "url" | "git";
  location: string;
}

export type Source = RegistrySource | OtherSource;

export const LOOSE = { loose: true };

export const isRange = (text: string): boolean => validRange(text, LOOSE) !== null;

/** As in npm, whatever needs no escape in a URL. Digits and dots alone are a mistyped version. */
const isTag = (text: string): boolean => /^[\w!'()*-][\w.~!'()*-]*$/.test(text) && !/^[\d.]+$/.test(text);

export function registrySource(name: string, range: string): RegistrySource {
  if (!isPackageName(name)) throw new OffhandError("specifier", `${JSON.stringify(name)} is not a package name`);
  if (isRange(range) || isTag(range)) return { type: "registry", name, range: range.trim() || "*" };
  const wayOut = "Write a version (1.2.3), a range (^1.2.0, >=1 <2) or a tag (latest).";
  throw new OffhandError(
    "specifier",
    `${JSON.stringify(range)} is not a valid version, range or tag of ${name}`,
    wayOut,
  );
}

/** Yarn's `patch:name@spec#file`. */
export function unwrapPatch(spec: string): { spec: string; patches: string[] } {
  const [, inner, files] = /^patch:([^#]*)#(.*?)(?:::.*)?$/.exec(spec) ?? [];
  if (!inner || !files) return { spec, patches: [] };
  const wrapped = unwrapPatch(safelyDecoded(splitName(inner)[1] ?? "*"));
  const own = files.split("&").filter((file) => !file.includes("builtin<"));
  return {
    spec: wrapped.spec,
    patches: [...wrapped.patches, ...own.map((file) => safelyDecoded(file).replace(/^(optional!)?~\//, ""))],
  };
}

function safelyDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function localSource(path: string, folder: string, linked: boolean): OtherSource {
  const location = resolve(
    folder,
    path.replaceAll("\\", "/").replace(/^~(?=\/)/, () => userFolder(process.env)),
  );
  return { type: !linked && /\.(tgz|tar\.gz|tar)$/i.test(path) ? "file" : "folder", location };
}

/** `target` is a range or a tag of the alias itself, or another name with an optional one. */
function jsrSource(alias: string, target: string): RegistrySource {
  const [written, range = "latest"] = target.startsWith("@") ? splitName(target) : [alias, target || undefined];
  const name = npmNameOfJsr(written);
  if (name) return registrySource(name, range);
  throw new OffhandError("specifier", `${JSON.stringify(written)} is not a name at JSR`, "Write jsr:@scope/name@^1.");
}

/** Relative paths start at `folder`. `workspace:` and `catalog:` are the project's business. */
export function parseSource(alias: string, written: string, folder: string): Source {
  const spec = unwrapPatch(written).spec.trim();
  if (spec.startsWith("npm:")) {
    const target = spec.slice("npm:".length);
    const [name, range = "latest"] = splitName(target);
    return isRange(target) ? registrySource(alias, target) : registrySource(name, range);
  }
  if (spec.startsWith("jsr:")) return jsrSource(alias, spec.slice("jsr:".length));
  if (spec.startsWith("file:///")) return localSource(pathOf(spec), folder, false);
  const [, protocol, path] = /^(file|link|portal):(.*)$/.exec(spec) ?? [];
  if (path !== undefined) return localSource(path, folder, protocol !== "file");
  if (/^(\.\.?([/\\]|$)|~\/|\/|[a-z]:[/\\])|^[^:]*\.tgz$/i.test(spec)) return localSource(spec, folder, false);
  if (!/[:/]/.test(spec)) return registrySource(alias, spec);
  const type = remoteType(spec);
  if (type) return { type, location: spec };
  const wayOut = "Use a version, npm:, jsr:, file:, link:, workspace:, catalog:, a git repository or a tarball's URL.";
  throw new OffhandError(
    "specifier",
    `${alias} is wanted from ${JSON.stringify(spec)}, which offhand cannot fetch`,
    wayOut,
  );
}

/** A git source's address, without `git+` or a ref. A host's shortcut is spelt out. */
export function repositoryOf(location: string): { address: string; ref: string } {
  const parseArgument: typeof import("npm-package-arg") = require("npm-package-arg");
  const { hosted, fetchSpec, gitCommittish } = parseArgument.resolve("", location);
  const isOverHttps = hosted && !fetchSpec?.includes("ssh:") && !fetchSpec?.startsWith("git@");
  const address = isOverHttps ? `https://${hosted.domain}/${hosted.user}/${hosted.project}.git` : fetchSpec;
  return { address: address ?? location, ref: gitCommittish ?? "" };
}

function remoteType(spec: string): "git" | "url" | undefined {
  const parseArgument: typeof import("npm-package-arg") = require("npm-package-arg");
  try {
    const { type } = parseArgument.resolve("", spec);
    return type === "git" ? "git" : type === "remote" ? "url" : undefined;
  } catch {
    return undefined;
  }
}
