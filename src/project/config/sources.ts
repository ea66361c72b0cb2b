// Finds every place that may hold settings, and reads what each says about registries and connections.
import { join } from "node:path";
import { OffhandError } from "../../base/errors.ts";
import { readSettings } from "../../base/settings.ts";
import { variableIn } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { parseJson } from "../formats.ts";
import { bunfigLayer, readBunfig } from "./bunfig.ts";
import { addLogin, addRegistry, credentialKey, emptyLayer, type Layer } from "./layer.ts";
import { findNpmFiles } from "./npm-files.ts";
import { npmLayer, readNpmrc, readNpmVariables } from "./npmrc.ts";
import { type Place, projectFolders, userBunfigs, userFolder, YARN_SETTINGS } from "./places.ts";
import { pnpmAuthLayer, pnpmLayer, pnpmUserFolder } from "./pnpm.ts";
import {
  type KeysAndValues,
  keysInFile,
  keysInVariables,
  type SettingsFormat,
  type SettingsSource,
} from "./settings-source.ts";
import { berryVariables, classicLayer, readBerry, readBerryVariables, readClassic } from "./yarn.ts";

export interface LayeredSource extends SettingsSource {
  layer: Layer;
}

type Level = SettingsSource["level"];

const NO_KEYS = keysInVariables("", {});

const sourceOf = (format: SettingsFormat, level: Level, keys: KeysAndValues, layer: Layer): LayeredSource => ({
  ...keys,
  format,
  level,
  layer,
});

function registryLayer(address: string | undefined, origin: string, token?: string): Layer {
  const layer = emptyLayer();
  if (address)
    addRegistry(layer, "", address, () => new OffhandError("input", `${origin} must be an http or https URL`));
  addLogin(layer, credentialKey(undefined), { token });
  return layer;
}

function ownVariables({ env }: Place): LayeredSource[] {
  const { registry, ...settings } = readSettings(env);
  const installOrigin = settings.install && `--install=${settings.install}`;
  const token = ["BUN_CONFIG_TOKEN", "NPM_CONFIG_TOKEN", "npm_config_token"]
    .map((name) => variableIn(env, name))
    .find(Boolean);
  const ofBun = registryLayer(variableIn(env, "BUN_CONFIG_REGISTRY"), "BUN_CONFIG_REGISTRY", token);
  return [
    sourceOf("OFFHAND_*", "variables", NO_KEYS, {
      ...settings,
      ...registryLayer(registry, "--registry"),
      installOrigin,
    }),
    sourceOf("BUN_CONFIG_*", "variables", NO_KEYS, ofBun),
  ];
}

function pnpmVariables(place: Place, files: Files): LayeredSource[] {
  const all = readNpmVariables(place.env, files, "pnpm_config_");
  // It is not npm's key of that name.
  const { _auth, ...values } = all.values;
  const hasOneDefault = String(_auth).split('"@"').length === 2;
  return [
    sourceOf("pnpm_config_*", "variables", { ...all, values }, npmLayer({ ...all, values }, place, files)),
    sourceOf("pnpm_config_*", "variables", NO_KEYS, pnpmAuthLayer(all, files, hasOneDefault)),
    // Among tokens for several registries, none displaces a default that is configured.
    sourceOf("pnpm's _auth", "variables", NO_KEYS, pnpmAuthLayer(all, files, true)),
  ];
}

function denoSources(folder: string, files: Files): LayeredSource[] {
  return ["deno.json", "deno.jsonc"].flatMap((name) => {
    const file = join(folder, name);
    const text = files.text(file);
    if (!text?.includes("minimumDependencyAge") && !text?.includes("allowScripts")) return [];
    const keys = keysInFile(file, parseJson(text, file, { lenient: true }), files);
    return sourceOf("deno.json", "project", keys, emptyLayer());
  });
}

/** Strongest first, as they rank outside any manager's project. */
export function readSources(place: Place, files: Files): LayeredSource[] {
  const { env } = place;
  const [home, pnpmFolder] = [userFolder(env), pnpmUserFolder(env)];
  const found = readSettings(env).sandbox ? files.onlyIn(home) : files.withoutForeign(place);
  const folders = projectFolders(place);
  // The user's own files rank below every project's, even where the user's folder lies above the script.
  const others = folders.filter((folder) => folder !== home);
  const variables = readNpmVariables(env, files);
  const yarnVariables = keysInVariables("yarn_", env);
  const npmrcs = new Map(others.map((folder) => [folder, readNpmrc(join(folder, ".npmrc"), found)]));
  const npm = findNpmFiles([variables, ...npmrcs.values()], place, files);
  const berries = [
    berryVariables(files),
    ...others.map((folder) => found.yaml(join(folder, YARN_SETTINGS))),
    files.yaml(join(home, YARN_SETTINGS)),
  ];
  const fromNpm = (format: SettingsFormat, level: Level, keys: KeysAndValues): LayeredSource =>
    sourceOf(format, level, keys, npmLayer(keys, place, files));
  const fromBunfig = (file: string, level: Level, reader: Files): LayeredSource => {
    const keys = readBunfig(file, reader);
    return sourceOf("bunfig.toml", level, keys, bunfigLayer(keys, reader, env));
  };
  const yamlAt = (file: string, reader: Files): KeysAndValues => keysInFile(file, reader.yaml(file), reader);
  const fromManagers = (folder: string, level: Level, reader: Files): LayeredSource[] => {
    const workspace = yamlAt(join(folder, "pnpm-workspace.yaml"), reader);
    const berry = join(folder, YARN_SETTINGS);
    const classic = readClassic(join(folder, ".yarnrc"), reader);
    return [
      sourceOf("pnpm-workspace.yaml", level, workspace, pnpmLayer(workspace, reader)),
      sourceOf(".yarnrc.yml", level, yamlAt(berry, reader), readBerry(berry, reader, berries, env)),
      sourceOf(".yarnrc", level, classic, classicLayer(classic, reader)),
    ];
  };
  const fromPnpmFolder = (): LayeredSource[] => {
    const keys = yamlAt(join(pnpmFolder, "config.yaml"), files);
    return [
      sourceOf("pnpm's config.yaml", "user", keys, pnpmLayer(keys, files)),
      ...["auth.ini", "rc"].map((name) => fromNpm("pnpm's rc", "user", readNpmrc(join(pnpmFolder, name), files))),
      sourceOf("pnpm's _auth", "user", { ...keys, values: {} }, pnpmAuthLayer(keys, files, true)),
    ];
  };
  const sources = [
    ...ownVariables(place),
    fromNpm("npm_config_*", "variables", variables),
    sourceOf("YARN_*", "variables", yarnVariables, readBerryVariables(files, berries)),
    ...folders.flatMap((folder) => {
      const npmrc = npmrcs.get(folder);
      return [
        fromBunfig(join(folder, "bunfig.toml"), "project", found),
        ...(npmrc ? [fromNpm(".npmrc", "project", npmrc), ...fromManagers(folder, "project", found)] : []),
        ...denoSources(folder, found),
      ];
    }),
    ...pnpmVariables(place, files),
    sourceOf("YARN_* of Yarn 1", "variables", yarnVariables, classicLayer(yarnVariables, files)),
    ...userBunfigs(place).map((file) => fromBunfig(file, "user", files)),
    fromNpm(".npmrc", "user", npm.user),
    ...fromManagers(home, "user", files),
    ...(files.isFolder(pnpmFolder) ? fromPnpmFolder() : []),
    ...npm.global.map((keys) => fromNpm(".npmrc", "user", keys)),
  ];
  const isLogin = ({ format }: LayeredSource): boolean => format === "pnpm's _auth";
  return [...sources.filter((source) => !isLogin(source)), ...sources.filter(isLogin)];
}
