import { dirname } from "node:path";
import { fieldsOf, textOf, textsOf } from "../../base/data.ts";
import type { OffhandError } from "../../base/errors.ts";
import type { InstallMode } from "../../base/options.ts";
import type { Environment } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { parseToml } from "../formats.ts";
import { addLogin, addRegistry, credentialKey, emptyLayer, type Layer, readCaFile, resolvePath } from "./layer.ts";
import { type KeysAndValues, keysInFile } from "./settings-source.ts";

const MODES = new Map<unknown, InstallMode>([
  [true, "auto"],
  [false, "disable"],
  ...(["auto", "fallback", "force", "disable"] as const).map((mode) => [mode, mode] as const),
]);

/** The keys of `[install]`. Its cache's `dir` and `disable` are read in cache/location.ts, because a warm run needs them. */
export function readBunfig(file: string, files: Files): KeysAndValues {
  const text = files.text(file);
  return keysInFile(file, text?.includes("install") ? fieldsOf(parseToml(text, file).install) : {}, files);
}

export function bunfigLayer(keys: KeysAndValues, files: Files, env: Environment): Layer {
  const { file = "", values: install } = keys;
  const layer = emptyLayer();
  const invalid = (key: string, expects: string): OffhandError => keys.invalid(key, `must be ${expects}`);
  const checked = <Value>(key: string, isValid: (value: unknown) => boolean, expects: string): Value | undefined => {
    if (install[key] !== undefined && !isValid(install[key])) throw invalid(key, expects);
    return install[key] as Value | undefined;
  };
  const flag = (key: string): boolean | undefined =>
    checked(key, (value) => typeof value === "boolean", "true or false");
  const expand = (value: unknown): string | undefined =>
    textOf(value)?.replace(/^\$(\w+)$|\$\{(\w+)\}|(?<=[:/])\$([A-Z_]\w*)/g, (whole, ...names: string[]) => {
      const found = files.variable(names[0] ?? names[1] ?? names[2] ?? "");
      return found ?? (names[2] ? whole : "");
    });
  const route = (scope: string, key: string, value: unknown): void => {
    const { url = value, token, username, password } = fieldsOf(value);
    const login = { token: expand(token), username: expand(username), password: expand(password) };
    const address = expand(url);
    // A login without an address is for the registry that the scope has anyway.
    if (address === undefined) addLogin(layer, credentialKey(undefined, scope), login);
    else
      addRegistry(
        layer,
        scope,
        address,
        () => invalid(key, "an http or https URL, with every $VARIABLE in it set"),
        login,
      );
  };

  if (install.registry !== undefined) route("", "registry", install.registry);
  for (const [scope, value] of Object.entries(fieldsOf(install.scopes))) route(scope.replace(/^@?/, "@"), scope, value);
  const mode = MODES.get(checked("auto", (value) => MODES.has(value), '"auto", "fallback", "force" or "disable"'));
  if (mode) Object.assign(layer, { install: mode, installOrigin: `install.auto in ${file}` });
  const prefer = checked<string>(
    "prefer",
    (value) => /^(online|offline|latest)$/.test(String(value)),
    '"online", "offline" or "latest"',
  );
  const alwaysAsks = prefer === "latest" || fieldsOf(install.cache).disableManifest === true;
  if (prefer || alwaysAsks)
    Object.assign(layer, { preferLatest: alwaysAsks, preferOffline: prefer === "offline" && !alwaysAsks });
  // The policy reads these, but Bun refuses the whole file for them.
  for (const key of ["ignoreScripts", "frozenLockfile"]) flag(key);
  checked("minimumReleaseAge", (value) => typeof value === "number" && value >= 0, "a number of seconds");
  checked("minimumReleaseAgeExcludes", Array.isArray, "a list of package names");
  const cafile = textOf(install.cafile);
  return {
    ...layer,
    optional: flag("optional"),
    peer: flag("peer"),
    ca: install.ca ? textsOf(install.ca) : undefined,
    ...(cafile && readCaFile(resolvePath(cafile, dirname(file), env), files)),
  };
}
