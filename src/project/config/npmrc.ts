import { dirname } from "node:path";
import { type Fields, textOf, textsOf } from "../../base/data.ts";
import { brokenFile, type OffhandError } from "../../base/errors.ts";
import type { Environment } from "../../base/stamps.ts";
import { lineAt } from "../../base/text.ts";
import type { Files } from "../files.ts";
import { lineOf, refuseMergeMarkers } from "../formats.ts";
import { addLogin, addRegistry, credentialKey, emptyLayer, type Layer, readCaFile } from "./layer.ts";

const DAY_IN_SECONDS = 86_400;

/** The key of a credential that names no registry. It belongs to the default one. */
export const UNSCOPED = "";

export function readNpmrc(file: string, files: Files): Layer {
  const text = files.text(file);
  if (text === undefined) return emptyLayer();
  refuseMergeMarkers(text, file);
  const stray = /^[ \t]*[^\s#;=[][^=\r\n#;]*?[ \t:][^\s=#;][^=\r\n]*$/m.exec(text);
  if (stray) throw brokenFile(file, lineAt(text, stray.index), "this line is not of the form key=value");
  const expand = (value: string): string =>
    value.replace(/(\\?)\$\{([^${}?]+)(\??)\}/g, (whole, escaped: string, name: string, mayBeUnset: string) =>
      escaped ? whole.slice(1) : (files.variable(name) ?? (mayBeUnset ? "" : whole)),
    );
  const ini: typeof import("ini") = require("ini");
  const values = Object.entries(ini.parse(text)).map(([key, value]) => [
    expand(key),
    Array.isArray(value) ? textsOf(value).map(expand) : expand(String(value)),
  ]);
  const invalid = (key: string, problem: string): OffhandError =>
    brokenFile(file, lineOf(text, key), `${key} ${problem}`);
  return npmLayer(Object.fromEntries(values), { file, folder: dirname(file), files, invalid });
}

export function npmVariables(env: Environment): Record<string, string> {
  const entries = Object.entries(env).flatMap(([variable, value]) => {
    const key = /^npm_config_(.+)/i.exec(variable)?.[1];
    if (!key || !value) return [];
    return [[key.startsWith("//") ? key : key.replace(/(?!^)_(?=[^:]*$)/g, "-").toLowerCase(), value]];
  });
  return Object.fromEntries(entries);
}

export function readNpmVariables(env: Environment, folder: string, files: Files): Layer {
  const file = "the environment";
  const invalid = (key: string, problem: string): OffhandError =>
    brokenFile(file, undefined, `npm_config_${key} ${problem}`);
  return npmLayer(npmVariables(env), { file, folder, files, invalid });
}

interface Origin {
  file: string;
  folder: string;
  files: Files;
  invalid(key: string, problem: string): OffhandError;
}

function npmLayer(values: Fields, { file, folder, files, invalid }: Origin): Layer {
  const layer = emptyLayer();
  // A value whose variable is unset counts as absent, so that a project's CI token does not hide the user's own.
  const text = (key: string): string | undefined => {
    const value = textOf(values[key]);
    return value && value !== "null" && !/\$\{.*\}/.test(value) ? value : undefined;
  };
  const flag = (key: string): boolean | undefined => (text(key) === undefined ? undefined : text(key) !== "false");
  const number = (key: string, parse: (value: string) => number, expects: string): number | undefined => {
    const value = text(key);
    if (value !== undefined && !(parse(value) >= 0)) throw invalid(key, `must be ${expects}`);
    return value === undefined ? undefined : parse(value);
  };
  for (const [key, value] of Object.entries(values)) {
    const registry = /^(?:(@[^:]+):)?registry$/.exec(key);
    if (registry && value !== "") {
      const unset = /\$\{.*?\}/.exec(String(value));
      const address = addRegistry(layer, String(value), () =>
        invalid(key, unset ? `uses ${unset[0]}, which is not set` : "must be an http or https URL"),
      );
      if (registry[1]) layer.scopes[registry[1]] = address;
      else layer.registry = address;
    }
    const login = /^(\/\/.*:)?(?:_authToken|_authtoken|_auth|_password)$/.exec(key);
    if (!login) continue;
    const prefix = login[1] ?? "";
    addLogin(layer, prefix ? credentialKey(prefix.slice(0, -1)) : UNSCOPED, {
      token: text(`${prefix}_authToken`) ?? text(`${prefix}_authtoken`),
      auth: text(`${prefix}_auth`),
      username: text(`${prefix}username`),
      password: Buffer.from(text(`${prefix}_password`) ?? "", "base64").toString(),
    });
  }
  const cafile = text("cafile");
  const inlineCa = textsOf(values.ca)
    .filter((pem) => pem.includes("BEGIN"))
    .map((pem) => pem.replaceAll("\\n", "\n"));
  return {
    ...layer,
    ca: cafile ? readCaFile(cafile, folder, file, files) : inlineCa.length > 0 ? inlineCa : undefined,
    strictSsl: flag("strict-ssl"),
    offline: flag("offline"),
    ignoreScripts: flag("ignore-scripts"),
    proxy: flag("proxy") ? text("proxy") : undefined,
    httpsProxy: flag("https-proxy") ? text("https-proxy") : undefined,
    noProxy: textsOf(values.noproxy).join(",") || undefined,
    stallTimeout: number("fetch-timeout", Number, "a number of milliseconds") || undefined,
    before: number("before", Date.parse, "a date such as 2026-01-31"),
    minimumReleaseAge: number("min-release-age", (days) => Number(days) * DAY_IN_SECONDS, "a number of days"),
    nodedir: text("nodedir"),
  };
}
