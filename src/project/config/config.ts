// Puts every source of configuration in its order, and merges them.
import { join } from "node:path";
import { JSR_REGISTRY } from "../../base/build-info.ts";
import { own } from "../../base/data.ts";
import { type Deferred, needed, OffhandError } from "../../base/errors.ts";
import type { InstallMode } from "../../base/options.ts";
import { readSettings } from "../../base/settings.ts";
import { type Environment, variableIn } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { readBunfig } from "./bunfig.ts";
import { addLogin, addRegistry, credentialKey, emptyLayer, type Layer, npmRegistry, scopeOf } from "./layer.ts";
import { findNpmFiles } from "./npm-files.ts";
import { type NpmSource, npmLayer, readNpmrc, readNpmVariables } from "./npmrc.ts";
import { type Place, projectFolders, userBunfigs, userFolder, YARN_SETTINGS } from "./places.ts";
import { pnpmUserFolder, readPnpmSettings } from "./pnpm.ts";
import { berryVariables, readBerry, readBerryVariables, readClassic } from "./yarn.ts";

export interface Config extends Layer {
  install: InstallMode;
  registry: Deferred<string>;
}

/** Throws where the setting for it is broken. */
export const registryOf = (config: Config, name: string): string =>
  needed(own(config.scopes, scopeOf(name)) ?? config.registry);

function registryLayer(address: string | undefined, origin: string, token?: string): Layer {
  const layer = emptyLayer();
  if (address)
    addRegistry(layer, "", address, () => new OffhandError("input", `${origin} must be an http or https URL`));
  addLogin(layer, credentialKey(undefined), { token });
  return layer;
}

/** Strongest first. */
function readLayers(place: Place, files: Files): Layer[] {
  const { env } = place;
  const found = files.withoutForeign(place);
  const [home, pnpmFolder] = [userFolder(env), pnpmUserFolder(env)];
  const folders = projectFolders(place);
  // The user's own files rank below every project's, even where the user's folder lies above the script.
  const others = folders.filter((folder) => folder !== home);
  const variables = readNpmVariables(env, files);
  const npmrcs = new Map(others.map((folder) => [folder, readNpmrc(join(folder, ".npmrc"), found)]));
  const npm = findNpmFiles([variables, ...npmrcs.values()], place, files);
  const berries = [
    berryVariables(files),
    ...others.map((folder) => found.yaml(join(folder, YARN_SETTINGS))),
    files.yaml(join(home, YARN_SETTINGS)),
  ];
  const fromNpm = (source: NpmSource): Layer => npmLayer(source, place, files);
  const fromManagers = (folder: string, reader: Files): Layer[] => [
    readPnpmSettings(join(folder, "pnpm-workspace.yaml"), reader),
    readBerry(join(folder, YARN_SETTINGS), reader, berries, env),
    readClassic(join(folder, ".yarnrc"), reader),
  ];
  const { registry, ...settings } = readSettings(env);
  const token = ["BUN_CONFIG_TOKEN", "NPM_CONFIG_TOKEN", "npm_config_token"]
    .map((name) => variableIn(env, name))
    .find(Boolean);
  return [
    {
      ...settings,
      ...registryLayer(registry, "--registry"),
      installOrigin: settings.install && `--install=${settings.install}`,
    },
    registryLayer(variableIn(env, "BUN_CONFIG_REGISTRY"), "BUN_CONFIG_REGISTRY", token),
    fromNpm(variables),
    readBerryVariables(files, berries),
    ...folders.flatMap((folder) => {
      const npmrc = npmrcs.get(folder);
      const bunfig = readBunfig(join(folder, "bunfig.toml"), found, env);
      return npmrc ? [bunfig, fromNpm(npmrc), ...fromManagers(folder, found)] : [bunfig];
    }),
    ...userBunfigs(place).map((file) => readBunfig(file, files, env)),
    fromNpm(npm.user),
    ...fromManagers(home, files),
    ...(files.isFolder(pnpmFolder)
      ? [
          readPnpmSettings(join(pnpmFolder, "config.yaml"), files),
          ...["auth.ini", "rc"].map((name) => fromNpm(readNpmrc(join(pnpmFolder, name), files))),
        ]
      : []),
    ...npm.global.map(fromNpm),
  ];
}

/** As in npm, either setting serves both protocols and beats the variables, of which HTTP_PROXY is for http alone. */
function withProxies(config: Config, env: Environment): Config {
  const variable = (name: string): string | undefined =>
    variableIn(env, name) || variableIn(env, name.toUpperCase()) || undefined;
  const { httpProxy, httpsProxy, noProxy } = config;
  return {
    ...config,
    httpProxy: httpProxy ?? httpsProxy ?? variable("http_proxy") ?? variable("https_proxy"),
    httpsProxy: httpsProxy ?? httpProxy ?? variable("https_proxy"),
    noProxy: noProxy ?? variable("no_proxy"),
  };
}

export function readConfig(place: Place, files: Files): Config {
  const config: Config = {
    ...emptyLayer(),
    install: "auto",
    registry: npmRegistry(),
    scopes: { "@jsr": JSR_REGISTRY },
  };
  for (const { scopes, credentials, ...values } of readLayers(place, files).reverse()) {
    if (values.preferLatest || values.preferOffline) config.preferLatest = config.preferOffline = false;
    if (values.minimumReleaseAge !== undefined) config.scopeReleaseAges = config.releaseAgeError = undefined;
    Object.assign(config, Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)));
    Object.assign(config.scopes, scopes);
    const logins = Object.entries(credentials);
    // One without an address goes to the registry in force where it is written, not to one that a stronger layer chooses.
    for (const [scope, login] of logins.filter(([key]) => !key.includes("//"))) {
      const registry = own(config.scopes, scope) ?? config.registry;
      if (typeof registry === "string") addLogin(config, credentialKey(registry, scope), login);
    }
    for (const [key, login] of logins) if (key.includes("//")) addLogin(config, key, login);
  }
  return withProxies(config, place.env);
}
