// Yarn's and pnpm's own files. Ignoring their registries would send a private name to the public one.
import { join } from "node:path";
import { fieldsOf, textEntriesOf, textOf, textsOf } from "../../base/data.ts";
import { brokenFile } from "../../base/errors.ts";
import type { Files } from "../files.ts";
import { lineOf } from "../formats.ts";
import { addLogin, addRegistry, credentialKey, emptyLayer, type Layer, type Login } from "./layer.ts";

export const YARN_SETTINGS = ".yarnrc.yml";

class LayerBuilder {
  readonly layer = emptyLayer();
  readonly #file: string;
  readonly #files: Files;

  constructor(file: string, files: Files) {
    this.#file = file;
    this.#files = files;
  }

  expand(value: unknown): string | undefined {
    return textOf(value)?.replace(
      /\$\{(\w+)(?::?-([^}]*))?\}/g,
      (_whole, name: string, fallback = "") => this.#files.variable(name) || fallback,
    );
  }

  /** `scope` is `default` for the default registry. */
  route(scope: string, written: unknown, login?: Login): void {
    const address = this.expand(written);
    if (address === undefined) return;
    const line = (): number | undefined => lineOf(this.#files.text(this.#file) ?? "", String(written));
    const invalid = (): Error =>
      brokenFile(this.#file, line(), "a registry must be an http or https URL, with every variable in it set");
    const registry = addRegistry(this.layer, address, invalid, login);
    if (scope === "default") this.layer.registry = registry;
    else this.layer.scopes[scope] = registry;
  }
}

function readBerry(file: string, files: Files): Layer {
  const builder = new LayerBuilder(file, files);
  const settings = files.yaml(file);
  const loginOf = (holder: unknown): Login => {
    const ident = builder.expand(fieldsOf(holder).npmAuthIdent);
    return {
      token: builder.expand(fieldsOf(holder).npmAuthToken),
      auth: ident?.includes(":") ? Buffer.from(ident).toString("base64") : ident,
    };
  };
  builder.route("default", settings.npmRegistryServer, loginOf(settings));
  for (const [address, holder] of Object.entries(fieldsOf(settings.npmRegistries)))
    addLogin(builder.layer, credentialKey(address), loginOf(holder));
  for (const [scope, holder] of Object.entries(fieldsOf(settings.npmScopes)))
    builder.route(`@${scope}`, fieldsOf(holder).npmRegistryServer, loginOf(holder));
  return builder.layer;
}

/** Yarn 1 keeps its credentials in .npmrc. */
function readClassic(file: string, files: Files): Layer {
  const builder = new LayerBuilder(file, files);
  for (const [, scope = "default", address] of files
    .text(file)
    ?.matchAll(/^"?(?:(@[^:\s]+):)?registry"?[ \t]+"?([^"\s]+)/gm) ?? [])
    builder.route(scope, address);
  return builder.layer;
}

function readPnpm(file: string, files: Files): Layer {
  const builder = new LayerBuilder(file, files);
  const { registry, registries, minimumReleaseAge: minutes, minimumReleaseAgeExclude: excludes } = files.yaml(file);
  builder.route("default", registry);
  for (const [scope, address] of textEntriesOf(registries))
    if (/^(@|default$)/.test(scope)) builder.route(scope, address);
  if (minutes !== undefined && !(Number(minutes) >= 0))
    throw brokenFile(
      file,
      lineOf(files.text(file) ?? "", "minimumReleaseAge"),
      "minimumReleaseAge must be a number of minutes",
    );
  return {
    ...builder.layer,
    minimumReleaseAge: minutes === undefined ? undefined : Number(minutes) * 60,
    minimumReleaseAgeExcludes: excludes === undefined ? undefined : textsOf(excludes),
  };
}

/** Strongest first. */
export const readManagerSettings = (folder: string, files: Files): Layer[] => [
  readPnpm(join(folder, "pnpm-workspace.yaml"), files),
  readBerry(join(folder, YARN_SETTINGS), files),
  readClassic(join(folder, ".yarnrc"), files),
];
