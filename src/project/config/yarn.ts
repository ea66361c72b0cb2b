// Yarn's own files. Ignoring their registries would send a private name to the public one.

import { dirname } from "node:path";
import { type Fields, fieldsOf, own } from "../../base/data.ts";
import { type Deferred, OffhandError } from "../../base/errors.ts";
import type { Environment } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import {
  addLogin,
  addRegistry,
  authorizationOf,
  credentialKey,
  emptyLayer,
  type Layer,
  type Login,
  npmRegistry,
  parseRegistry,
  readCaFile,
  readNamedFile,
  resolvePath,
} from "./layer.ts";
import { type KeysAndValues, keysInFile } from "./settings-source.ts";
import { invalidIn, route, settingOf } from "./yaml-settings.ts";

function loginOf(holder: unknown, files: Files): Login {
  const ident = settingOf(fieldsOf(holder).npmAuthIdent, files);
  return {
    token: settingOf(fieldsOf(holder).npmAuthToken, files),
    auth: ident?.includes(":") ? Buffer.from(ident).toString("base64") : ident,
  };
}

/** Yarn merges its files first, so a login in one is for the registry that another names. `all` is strongest first. */
function addLogins(layer: Layer, settings: Fields, all: Fields[], files: Files): void {
  const inScope = (scope: string): Fields[] => all.map(({ npmScopes }) => fieldsOf(own(fieldsOf(npmScopes), scope)));
  const serverIn = (holders: Fields[]): string | undefined =>
    parseRegistry(holders.map((holder) => settingOf(holder.npmRegistryServer, files)).find(Boolean) ?? "")?.address;
  const general = loginOf(settings, files);
  // Yarn reads no .npmrc, so its login is never for a registry that one names.
  const usual = serverIn(all) ?? npmRegistry();
  addLogin(layer, credentialKey(usual), general);
  for (const [address, holder] of Object.entries(fieldsOf(settings.npmRegistries)))
    addLogin(layer, credentialKey(settingOf(address, files) ?? address), loginOf(holder, files));
  const listed = all.flatMap(({ npmRegistries }) =>
    Object.keys(fieldsOf(npmRegistries)).map((key) => credentialKey(key)),
  );
  for (const scope of new Set(all.flatMap(({ npmScopes }) => Object.keys(fieldsOf(npmScopes))))) {
    const server = serverIn(inScope(scope));
    const hasLogin = inScope(scope).some((holder) => authorizationOf(loginOf(holder, files)));
    // The general login also serves a scope's registry that has none.
    if (server && !hasLogin && !listed.includes(credentialKey(server))) addLogin(layer, credentialKey(server), general);
    const login = loginOf(own(fieldsOf(settings.npmScopes), scope), files);
    addLogin(layer, credentialKey(server ?? usual, `@${scope}`), login);
  }
}

/** The two settings that builds usually give Yarn as variables. */
export const berryVariables = (files: Files): Fields => ({
  npmRegistryServer: files.variable("YARN_NPM_REGISTRY_SERVER") || undefined,
  npmAuthToken: files.variable("YARN_NPM_AUTH_TOKEN"),
});

export function readBerryVariables(files: Files, all: Fields[]): Layer {
  const layer = emptyLayer();
  const settings = berryVariables(files);
  const invalid = (): OffhandError =>
    new OffhandError("input", "YARN_NPM_REGISTRY_SERVER must be an http or https URL");
  if (settings.npmRegistryServer) addRegistry(layer, "", String(settings.npmRegistryServer), invalid);
  addLogins(layer, settings, all, files);
  return layer;
}

/** `all` holds Yarn's variables and the settings of every .yarnrc.yml that applies, strongest first. */
export function readBerry(file: string, files: Files, all: Fields[], env: Environment): Layer {
  const layer = emptyLayer();
  const settings = files.yaml(file);
  if (Object.keys(settings).length === 0) return layer;
  route(layer, "", settings.npmRegistryServer, file, files);
  for (const [scope, holder] of Object.entries(fieldsOf(settings.npmScopes)))
    route(layer, `@${scope}`, fieldsOf(holder).npmRegistryServer, file, files);
  addLogins(layer, settings, all, files);
  const text = (key: string): string | undefined => settingOf(settings[key], files);
  const pathOf = (key: string): string | undefined => text(key) && resolvePath(text(key) ?? "", dirname(file), env);
  const pem = (key: string): Deferred<string> | undefined => {
    const path = pathOf(key);
    return (
      path && (readNamedFile(path, files) ?? invalidIn(file, files, key, `${key} names ${path}, which cannot be read`))
    );
  };
  const cafile = pathOf("httpsCaFilePath") ?? pathOf("caFilePath");
  return {
    ...layer,
    ...(cafile && readCaFile(cafile, files)),
    cert: pem("httpsCertFilePath"),
    key: pem("httpsKeyFilePath"),
    strictSsl: text("enableStrictSsl") === undefined ? undefined : !/^(false|0)$/.test(text("enableStrictSsl") ?? ""),
    httpProxy: text("httpProxy"),
    httpsProxy: text("httpsProxy"),
  };
}

/** A line is a key and its value. A flag of `yarn install`, as in `--install.ignore-scripts true`, counts as that key. */
export function readClassic(file: string, files: Files): KeysAndValues {
  const lines = files.text(file)?.matchAll(/^"?(?:--(?:install\.|\*\.)?)?([^"\s#]+)"?[ \t]+"?([^"\s]+)/gm) ?? [];
  return keysInFile(file, Object.fromEntries([...lines].map(([, key, value]) => [key, value])), files);
}

/** Yarn 1 keeps its credentials in .npmrc. */
export function classicLayer({ file, values, invalid }: KeysAndValues, files: Files): Layer {
  const layer = emptyLayer();
  for (const [key, address] of Object.entries(values)) {
    const [isRoute, scope = ""] = /^(?:(@[^:]+):)?registry$/.exec(key) ?? [];
    if (isRoute && file) route(layer, scope, address, file, files);
    else if (isRoute) addRegistry(layer, scope, String(address), () => invalid(key, "must be an http or https URL"));
  }
  return layer;
}
