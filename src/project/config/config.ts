import { dirname, join, resolve } from "node:path";
import { own } from "../../base/data.ts";
import { OffhandError } from "../../base/errors.ts";
import type { InstallMode } from "../../base/options.ts";
import { readSettings } from "../../base/settings.ts";
import type { Files } from "../files.ts";
import { readBunfig } from "./bunfig.ts";
import { addRegistry, credentialKey, emptyLayer, type Layer, npmRegistry } from "./layer.ts";
import { readManagerSettings } from "./managers.ts";
import { npmVariables, readNpmrc, readNpmVariables, UNSCOPED } from "./npmrc.ts";
import { type Place, projectFolders, userBunfigs, userFolder } from "./places.ts";

export interface Config extends Layer {
  install: InstallMode;
  registry: string;
}

export const registryOf = (config: Config, name: string): string =>
  (name.startsWith("@") ? own(config.scopes, name.slice(0, name.indexOf("/"))) : undefined) ?? config.registry;

function registryLayer(address: string | undefined, origin: string): Layer {
  const layer = emptyLayer();
  if (address)
    layer.registry = addRegistry(
      layer,
      address,
      () => new OffhandError("input", `${origin} must be an http or https URL`),
    );
  return layer;
}

/** Strongest first. */
function readLayers(place: Place, files: Files): Layer[] {
  const { env, cwd } = place;
  const settings = readSettings(env);
  const npm = npmVariables(env);
  const ownNpmrc = join(userFolder(env), ".npmrc");
  const prefix = npm.prefix ?? env.PREFIX ?? resolve(process.execPath, process.platform === "win32" ? ".." : "../..");
  const proxyVariable = (name: string): string | undefined => env[name] || env[name.toUpperCase()] || undefined;
  return [
    {
      ...settings,
      ...registryLayer(settings.registry, "--registry"),
      installOrigin: settings.install && `--install=${settings.install}`,
    },
    registryLayer(env.BUN_CONFIG_REGISTRY, "BUN_CONFIG_REGISTRY"),
    readNpmVariables(env, cwd, files),
    ...projectFolders(place).flatMap((folder) => [
      readBunfig(join(folder, "bunfig.toml"), files),
      ...(folder === dirname(ownNpmrc)
        ? []
        : [readNpmrc(join(folder, ".npmrc"), files), ...readManagerSettings(folder, files)]),
    ]),
    ...userBunfigs(place).map((file) => readBunfig(file, files)),
    readNpmrc(resolve(cwd, npm.userconfig ?? ownNpmrc), files),
    ...readManagerSettings(dirname(ownNpmrc), files),
    readNpmrc(resolve(cwd, npm.globalconfig ?? join(prefix, "etc", "npmrc")), files),
    // As in npm, the proxy variables that all programs share are only a default.
    {
      ...emptyLayer(),
      proxy: proxyVariable("http_proxy"),
      httpsProxy: proxyVariable("https_proxy"),
      noProxy: proxyVariable("no_proxy"),
    },
  ];
}

export function readConfig(place: Place, files: Files): Config {
  const config: Config = { ...emptyLayer(), install: "auto", registry: npmRegistry() };
  for (const { scopes, credentials, ...values } of readLayers(place, files).reverse()) {
    if (values.preferLatest || values.preferOffline) config.preferLatest = config.preferOffline = false;
    Object.assign(config, Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)));
    const { [UNSCOPED]: unscoped, ...scoped } = credentials;
    // It goes to the registry in force where it is written, not to one that a stronger layer chooses.
    if (unscoped) config.credentials[credentialKey(config.registry)] = unscoped;
    Object.assign(config.credentials, scoped);
    Object.assign(config.scopes, scopes);
  }
  return config;
}
