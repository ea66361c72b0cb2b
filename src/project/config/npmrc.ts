// .npmrc files and npm_config_* variables.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { type Fields, textOf, textsOf } from "../../base/data.ts";
import { brokenFile, type Deferred, keepSecret, type OffhandError } from "../../base/errors.ts";
import type { Environment } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { lineOf, refuseMergeMarkers } from "../formats.ts";
import {
  addLogin,
  addRegistry,
  credentialKey,
  emptyLayer,
  type Layer,
  readCaFile,
  readNamedFile,
  resolvePath,
  type SourcePolicy,
} from "./layer.ts";
import type { Place } from "./places.ts";

const DAY_IN_SECONDS = 86_400;

/** The keys and values of one file, or of the variables. */
export interface NpmSource {
  /** Absent for the variables. */
  file?: string;
  values: Fields;
  invalid(key: string, problem: string): OffhandError;
}

/** As npm does it: an unset variable stays as it is written, unless a `?` follows its name. */
export function expandVariables(text: string, variable: (name: string) => string | undefined): string {
  return text.replace(/(?<!\\)(\\*)\$\{([^${}?]+)(\??)\}/g, (whole, slashes: string, name: string, mark: string) => {
    const written = whole.slice(slashes.length);
    const value = slashes.length % 2 ? written : (variable(name) ?? (mark ? "" : written));
    if (value !== written && /token|secret|key|pass|auth/i.test(name)) keepSecret(value);
    return slashes.slice(0, slashes.length >> 1) + value;
  });
}

export function readNpmrc(file: string, files: Files): NpmSource {
  const text = files.text(file) ?? "";
  const invalid = (key: string, problem: string): OffhandError =>
    brokenFile(file, lineOf(text, key), `${key} ${problem}`);
  if (!text) return { file, values: {}, invalid };
  refuseMergeMarkers(text, file);
  const expand = (value: string): string => expandVariables(value, files.variable);
  const ini: typeof import("ini") = require("ini");
  const values = Object.entries(ini.parse(text)).map(([key, value]) => [
    expand(key),
    Array.isArray(value) ? textsOf(value).map(expand) : expand(String(value)),
  ]);
  return { file, values: Object.fromEntries(values), invalid };
}

export function readNpmVariables(env: Environment, files: Files): NpmSource {
  const entries = Object.entries(env).flatMap(([variable, value]) => {
    const written = /^npm_config_(.+)/i.exec(variable)?.[1];
    if (!written || !value) return [];
    const key = written.startsWith("//") ? written : written.replace(/(?!^)_(?=[^:]*$)/g, "-").toLowerCase();
    return [[key, expandVariables(value, files.variable)]];
  });
  return {
    values: Object.fromEntries(entries),
    invalid: (key, problem) => brokenFile("the environment", undefined, `npm_config_${key} ${problem}`),
  };
}

/** A value whose variable is unset counts as absent, so that a project's CI token does not hide the user's own. */
export function settingIn({ values }: NpmSource, key: string): string | undefined {
  const value = textOf(values[key])?.trim();
  return value && value !== "null" && value !== "undefined" && !/\$\{.*\}/.test(value) ? value : undefined;
}

/** npm starts a relative path at the working directory, which is usually the folder of a project's file. */
function pathIn(source: NpmSource, key: string, { cwd, env }: Place): string | undefined {
  const path = settingIn(source, key);
  if (path === undefined) return undefined;
  const [beside, here] = [
    resolvePath(path, source.file ? dirname(source.file) : cwd, env),
    resolvePath(path, cwd, env),
  ];
  return existsSync(beside) || !existsSync(here) ? beside : here;
}

function addRegistries(layer: Layer, { values, invalid }: NpmSource): void {
  for (const [key, value] of Object.entries(values)) {
    const [, name, scope = "", rest] = /^((?:(@[^:\s]+):)?registry)($|[\s:]+["']?https?:)/.exec(key) ?? [];
    if (!name || value === "" || (rest && name in values)) continue;
    const unset = /\$\{.*?\}/.exec(String(value));
    const problem = unset ? `uses ${unset[0]}, which is not set` : "must be an http or https URL";
    // npm ignores a line that lacks its `=`, and so asks the public registry for private names.
    addRegistry(layer, scope, rest ? "" : String(value), () =>
      invalid(name, rest ? "is not of the form key=value" : problem),
    );
  }
}

function addLogins(layer: Layer, source: NpmSource, place: Place, files: Files): void {
  const text = (key: string): string | undefined => settingIn(source, key);
  const pem = (key: string): Deferred<string> | undefined => {
    const path = pathIn(source, key, place);
    return path && (readNamedFile(path, files) ?? source.invalid(key, `names ${path}, which cannot be read`));
  };
  const logins = Object.keys(source.values).flatMap((key) => {
    const prefix = /^(\/\/\S*:)?(?:_authToken|_authtoken|_auth|username|_password|certfile|keyfile)$/.exec(key);
    return prefix ? [prefix[1] ?? ""] : [];
  });
  for (const prefix of new Set(logins)) {
    // pnpm's form for one scope is `//host/:@scope:_authToken`.
    const [, address, scope] = /^(.*?):(?:(@[^:/]+):)?$/.exec(prefix) ?? [];
    addLogin(layer, credentialKey(address, scope), {
      token: text(`${prefix}_authToken`) ?? text(`${prefix}_authtoken`),
      auth: text(`${prefix}_auth`),
      username: text(`${prefix}username`),
      password: Buffer.from(text(`${prefix}_password`) ?? "", "base64").toString(),
      cert: pem(`${prefix}certfile`),
      key: pem(`${prefix}keyfile`),
    });
  }
}

export function npmLayer(source: NpmSource, place: Place, files: Files): Layer {
  const { values, invalid, file = "the environment" } = source;
  const layer = emptyLayer();
  addRegistries(layer, source);
  addLogins(layer, source, place, files);
  const text = (key: string): string | undefined => settingIn(source, key);
  const flag = (key: string): boolean | undefined => (text(key) === undefined ? undefined : text(key) !== "false");
  const list = (key: string): string[] | undefined => {
    const items = textsOf(values[key]).flatMap((item) => item.split(/\s*(?:,(?![^{]*\})|\n)\s*/));
    return items.some(Boolean) ? items.filter(Boolean) : undefined;
  };
  const pems = (key: string): string[] =>
    textsOf(values[key])
      .filter((pem) => pem.includes("BEGIN"))
      .map((pem) => pem.replaceAll("\\n", "\n"));
  const age = (key: string, parse: (value: string) => number, expects: string): number | undefined => {
    const value = text(key);
    if (value === undefined) return undefined;
    if (parse(value) >= 0) return parse(value);
    layer.releaseAgeError = invalid(key, `must be ${expects}`);
    return undefined;
  };
  const policy = (key: string): SourcePolicy | undefined => {
    const value = text(key);
    // As in pacote, a value that it does not know is no permission.
    const allows = value === "all" || value === "root" ? value : "none";
    return value === undefined ? undefined : { allows, origin: `${key}=${value} in ${file}` };
  };
  const timeout = text("fetch-timeout");
  if (timeout && !(Number(timeout) >= 0))
    files.warnings.add(`fetch-timeout in ${file} is ignored: it must be a number of milliseconds`);
  const cafile = pathIn(source, "cafile", place);
  const [proxy, httpsProxy] = ["proxy", "https-proxy"].map((key) => (flag(key) ? text(key) : undefined));
  return Object.assign(layer, {
    ca: pems("ca").length > 0 ? pems("ca") : undefined,
    ...(cafile && readCaFile(cafile, files)),
    cert: pems("cert")[0],
    key: pems("key")[0],
    strictSsl: flag("strict-ssl"),
    offline: flag("offline"),
    ignoreScripts: flag("ignore-scripts"),
    httpProxy: proxy,
    httpsProxy,
    noProxy: list("noproxy")?.join(","),
    stallTimeout: Number(timeout) >= 0 ? Number(timeout) : undefined,
    allowGit: policy("allow-git"),
    allowRemote: policy("allow-remote"),
    before: age("before", Date.parse, "a date such as 2026-01-31"),
    // The second of each is pnpm's.
    minimumReleaseAge:
      age("min-release-age", (days) => Number(days) * DAY_IN_SECONDS, "a number of days") ??
      age("minimum-release-age", (minutes) => Number(minutes) * 60, "a number of minutes"),
    minimumReleaseAgeExcludes: list("min-release-age-exclude") ?? list("minimum-release-age-exclude"),
    nodedir: text("nodedir"),
  } satisfies Partial<Layer>);
}
