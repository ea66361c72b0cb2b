// Ranks every source of configuration, and merges them.
import { JSR_REGISTRY } from "../../base/build-info.ts";
import { own } from "../../base/data.ts";
import { type Deferred, needed, OffhandError } from "../../base/errors.ts";
import type { InstallMode } from "../../base/options.ts";
import { readSettings } from "../../base/settings.ts";
import { type Environment, variableIn } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import type { ProjectManager } from "../manager.ts";
import type { Policy } from "../policy/model.ts";
import { isOlderPnpm } from "../policy/pnpm.ts";
import { readPolicy, withFlags } from "../policy/policy.ts";
import { addLogin, credentialKey, emptyLayer, type Layer, npmRegistry, scopeOf } from "./layer.ts";
import type { Place } from "./places.ts";
import type { SettingsFormat, SettingsSource } from "./settings-source.ts";
import { type LayeredSource, readSources } from "./sources.ts";

export interface Config extends Layer {
  install: InstallMode;
  registry: Deferred<string>;
  /** From each `@scope` that the user has routed, and from an empty one, to the manager's file or variables that did it. */
  routedBy: Record<string, string | undefined>;
  /** Less the builds, which `Project` reads together with package.json. */
  policy: Policy;
  sources: SettingsSource[];
}

const COMMON_VARIABLES: SettingsFormat[] = ["BUN_CONFIG_*", "npm_config_*"];

const MANAGERS_VARIABLES = /^(pnpm|YARN_)/;

/** What ranks first in each manager's projects, group by group. All else follows in its usual order. */
const FIRST: Record<ProjectManager["name"] | "older pnpm", SettingsFormat[][]> = {
  npm: [COMMON_VARIABLES, [".npmrc"]],
  pnpm: [["pnpm_config_*"], COMMON_VARIABLES, ["pnpm-workspace.yaml"], ["pnpm's config.yaml"], [".npmrc", "pnpm's rc"]],
  "older pnpm": [COMMON_VARIABLES, [".npmrc", "pnpm-workspace.yaml", "pnpm's rc"]],
  yarn: [COMMON_VARIABLES, ["YARN_* of Yarn 1"], [".npmrc", ".yarnrc"]],
  berry: [["YARN_*"], COMMON_VARIABLES, [".yarnrc.yml"]],
  bun: [COMMON_VARIABLES, ["bunfig.toml", ".npmrc"]],
};

function ranked(sources: LayeredSource[], manager: ProjectManager | undefined): LayeredSource[] {
  const groups = manager ? [["OFFHAND_*"], ...FIRST[isOlderPnpm(manager) ? "older pnpm" : manager.name]] : [];
  const first = groups.flatMap((formats: string[]) => sources.filter(({ format }) => formats.includes(format)));
  return [...new Set([...first, ...sources])];
}

/** Throws where the setting for it is broken. */
export const registryOf = (config: Config, name: string): string =>
  needed(own(config.scopes, scopeOf(name)) ?? config.registry);

/** `problem` says what would need the network. */
export function offlineError({ policy }: Config, problem: string, wayOut?: string): OffhandError {
  const origin = policy.offline[0]?.origin;
  const undo = origin === "--offline" ? "leave out --offline" : `change ${origin}`;
  return new OffhandError(
    "network",
    `${problem}, and offhand is offline`,
    `${wayOut ?? "Run `offhand fetch` on the script while online"}, or ${undo}.`,
  );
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

function addLayer(config: Config, { layer, file, format }: LayeredSource): void {
  const { scopes, credentials, ...values } = layer;
  if (values.preferLatest || values.preferOffline) config.preferLatest = config.preferOffline = false;
  Object.assign(config, Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)));
  Object.assign(config.scopes, scopes);
  for (const scope of [...Object.keys(scopes), ...(values.registry ? [""] : [])])
    config.routedBy[scope] = file ?? (MANAGERS_VARIABLES.test(format) ? format : undefined);
  const logins = Object.entries(credentials);
  // One without an address goes to the registry in force where it is written, not to one that a stronger layer chooses.
  for (const [scope, login] of logins.filter(([key]) => !key.includes("//"))) {
    const registry = own(config.scopes, scope) ?? config.registry;
    if (typeof registry === "string") addLogin(config, credentialKey(registry, scope), login);
  }
  for (const [key, login] of logins) if (key.includes("//")) addLogin(config, key, login);
}

export function readConfig(place: Place, files: Files, manager?: ProjectManager): Config {
  const sources = readSources(place, files);
  const policy = withFlags(readPolicy(sources, files, manager), readSettings(place.env));
  const config: Config = {
    ...emptyLayer(),
    install: "auto",
    registry: npmRegistry(),
    scopes: { "@jsr": JSR_REGISTRY },
    routedBy: {},
    policy,
    sources,
  };
  for (const source of ranked(sources, manager).reverse()) addLayer(config, source);
  config.offline = policy.offline.length > 0;
  const [scanner] = policy.scanners;
  if (scanner) Object.assign(config, { install: "disable", installOrigin: scanner.origin });
  return withProxies(config, place.env);
}
