// pnpm's own files and variables. Ignoring their registries would send a private name to the public one.
import { join } from "node:path";
import { fieldsOf, textsOf } from "../../base/data.ts";
import { type Environment, variableIn } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { addLogin, addRegistry, credentialKey, emptyLayer, type Layer, parseRegistry } from "./layer.ts";
import { userFolder } from "./places.ts";
import type { KeysAndValues } from "./settings-source.ts";
import { route, settingOf } from "./yaml-settings.ts";

/** Where `pnpm config set --global` and `pnpm login` write. */
export function pnpmUserFolder(env: Environment): string {
  const [xdg, local] = [variableIn(env, "XDG_CONFIG_HOME"), variableIn(env, "LOCALAPPDATA")];
  if (xdg) return join(xdg, "pnpm");
  if (process.platform === "win32" && local) return join(local, "pnpm", "config");
  return join(userFolder(env), process.platform === "darwin" ? "Library/Preferences" : ".config", "pnpm");
}

const scopeFrom = (written: string): string => (written === "default" || written === "@" ? "" : written);

/** `registries` maps a scope to its address, or since pnpm 11.23 an address to its scopes. */
export function pnpmLayer({ file = "", values }: KeysAndValues, files: Files): Layer {
  const layer = emptyLayer();
  route(layer, "", values.registry, file, files);
  for (const [key, entry] of Object.entries(fieldsOf(values.registries))) {
    if (/^(@|default$)/.test(key)) route(layer, scopeFrom(key), entry, file, files);
    for (const scope of textsOf(fieldsOf(entry).scopes)) route(layer, scopeFrom(scope), key, file, files);
  }
  return layer;
}

/** `_auth` has a token for each address and scope, and routes that scope there. A variable holds it as JSON. */
export function pnpmAuthLayer({ values, invalid }: KeysAndValues, files: Files, routesDefault: boolean): Layer {
  const layer = emptyLayer();
  const broken = () => invalid("_auth", "must map each registry's http or https URL to its scopes and their authToken");
  let registries = values._auth;
  try {
    if (typeof registries === "string") registries = JSON.parse(registries);
  } catch {
    return { ...layer, registry: broken() };
  }
  for (const [written, scopes] of Object.entries(fieldsOf(registries))) {
    for (const [key, login] of Object.entries(fieldsOf(scopes))) {
      const scope = scopeFrom(key);
      if (scope || routesDefault) addRegistry(layer, scope, written, broken);
      const address = parseRegistry(written)?.address;
      const token = settingOf(fieldsOf(login).authToken, files);
      if (address) addLogin(layer, credentialKey(address, scope), { token });
    }
  }
  return layer;
}
