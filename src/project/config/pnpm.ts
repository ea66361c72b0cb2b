// pnpm's own files. Ignoring their registries would send a private name to the public one.
import { join } from "node:path";
import { textEntriesOf, textsOf } from "../../base/data.ts";
import { type Environment, variableIn } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { emptyLayer, type Layer } from "./layer.ts";
import { userFolder } from "./places.ts";
import { invalidIn, route, settingOf } from "./yaml-settings.ts";

/** Where `pnpm config set --global` and `pnpm login` write. */
export function pnpmUserFolder(env: Environment): string {
  const [xdg, local] = [variableIn(env, "XDG_CONFIG_HOME"), variableIn(env, "LOCALAPPDATA")];
  if (xdg) return join(xdg, "pnpm");
  if (process.platform === "win32" && local) return join(local, "pnpm", "config");
  return join(userFolder(env), process.platform === "darwin" ? "Library/Preferences" : ".config", "pnpm");
}

export function readPnpmSettings(file: string, files: Files): Layer {
  const layer = emptyLayer();
  const { registry, registries, minimumReleaseAge, minimumReleaseAgeExclude: excludes } = files.yaml(file);
  route(layer, "", registry, file, files);
  for (const [scope, address] of textEntriesOf(registries))
    if (/^(@|default$)/.test(scope)) route(layer, scope === "default" ? "" : scope, address, file, files);
  const minutes = settingOf(minimumReleaseAge, files);
  if (Number(minutes) >= 0) layer.minimumReleaseAge = Number(minutes) * 60;
  else if (minutes)
    layer.releaseAgeError = invalidIn(
      file,
      files,
      "minimumReleaseAge",
      "minimumReleaseAge must be a number of minutes",
    );
  if (excludes !== undefined) layer.minimumReleaseAgeExcludes = textsOf(excludes);
  return layer;
}
