// .npmrc files and npm_config_* variables.

import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { textOf, textsOf } from "../../base/data.ts";
import { type Deferred, keepSecret } from "../../base/errors.ts";
import type { Environment } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { refuseMergeMarkers } from "../formats.ts";
import {
  addLogin,
  addRegistry,
  credentialKey,
  emptyLayer,
  type Layer,
  readCaFile,
  readNamedFile,
  resolvePath,
} from "./layer.ts";
import type { Place } from "./places.ts";
import { type KeysAndValues, keysInFile, keysInVariables } from "./settings-source.ts";

/** As npm does it: an unset variable stays as it is written, unless a `?` follows its name. */
export function expandVariables(text: string, variable: (name: string) => string | undefined): string {
  return text.replace(/(?<!\\)(\\*)\$\{([^${}?]+)(\??)\}/g, (whole, slashes: string, name: string, mark: string) => {
    const written = whole.slice(slashes.length);
    const value = slashes.length % 2 ? written : (variable(name) ?? (mark ? "" : written));
    if (value !== written && /token|secret|key|pass|auth/i.test(name)) keepSecret(value);
    return slashes.slice(0, slashes.length >> 1) + value;
  });
}

export function readNpmrc(file: string, files: Files): KeysAndValues {
  const text = files.text(file);
  if (!text) return keysInFile(file, {}, files);
  refuseMergeMarkers(text, file);
  const expand = (value: string): string => expandVariables(value, files.variable);
  const ini: typeof import("ini") = require("ini");
  const values = Object.entries(ini.parse(text)).map(([key, value]) => [
    expand(key),
    Array.isArray(value) ? textsOf(value).map(expand) : expand(String(value)),
  ]);
  return keysInFile(file, Object.fromEntries(values), files);
}

export const readNpmVariables = (env: Environment, files: Files, prefix = "npm_config_"): KeysAndValues =>
  keysInVariables(prefix, env, (value) => expandVariables(value, files.variable));

/** A value whose variable is unset counts as absent, so that a project's CI token does not hide the user's own. */
export function settingIn({ values }: KeysAndValues, key: string): string | undefined {
  const value = textOf(values[key])?.trim();
  return value && value !== "null" && value !== "undefined" && !/\$\{.*\}/.test(value) ? value : undefined;
}

/** npm starts a relative path at the working directory, which is usually the folder of a project's file. */
function pathIn(source: KeysAndValues, key: string, { cwd, env }: Place): string | undefined {
  const path = settingIn(source, key);
  if (path === undefined) return undefined;
  const [beside, here] = [
    resolvePath(path, source.file ? dirname(source.file) : cwd, env),
    resolvePath(path, cwd, env),
  ];
  return existsSync(beside) || !existsSync(here) ? beside : here;
}

function addRegistries(layer: Layer, { values, invalid }: KeysAndValues): void {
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

function addLogins(layer: Layer, source: KeysAndValues, place: Place, files: Files): void {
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

export function npmLayer(source: KeysAndValues, place: Place, files: Files): Layer {
  const { values, file = "the environment" } = source;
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
    httpProxy: proxy,
    httpsProxy,
    noProxy: list("noproxy")?.join(","),
    stallTimeout: Number(timeout) >= 0 ? Number(timeout) : undefined,
    nodedir: text("nodedir"),
  } satisfies Partial<Layer>);
}
