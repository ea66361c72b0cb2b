import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fieldsOf, textOf } from "../base/data.ts";
import { isFile, realPathOf } from "../base/paths.ts";
import { readSettings } from "../base/settings.ts";
import { readText } from "../base/text.ts";
import { variableIn } from "../base/variables.ts";
import { type Place, projectFolders, userBunfigs, userFolder } from "../project/config/places.ts";
import { parseToml } from "../project/formats.ts";
import { whyPassedOver } from "../project/ownership.ts";
import { usualCache } from "./area.ts";
import { makeFolder } from "./ownership.ts";

export const temporaryRoot = (): string => (require("node:os") as typeof import("node:os")).tmpdir();

/** The real path of the cache folder, which is made if it can be. */
export function locateCache(place: Place): string {
  const root = (variableIn(place.env, "OFFHAND_CACHE_DIR") ? undefined : fromBunfig(place)) ?? usualCache(place.env);
  try {
    if (!existsSync(root)) makeFolder(root);
  } catch {
    // A script without packages needs no cache. For the others, the first write reports it.
  }
  return realPathOf(root);
}

function fromBunfig(place: Place): string | undefined {
  const exists = (file: string): boolean => existsSync(file) && isFile(file);
  // Whoever chooses the cache chooses the code that runs outside the sandbox.
  const found = (readSettings(place.env).sandbox ? [] : projectFolders(place))
    .map((folder) => join(folder, "bunfig.toml"))
    .filter((file) => exists(file) && !whyPassedOver(file, place));
  for (const file of [...found, ...userBunfigs(place).filter(exists)]) {
    const text = readText(file);
    if (!text.includes("cache")) continue;
    const { cache } = fieldsOf(parseToml(text, resolve(file)).install);
    if (cache === false || fieldsOf(cache).disable === true) return throwawayFolder();
    const folder = textOf(fieldsOf(cache).dir ?? cache)?.replace(/^~(?=$|[/\\])/, () => userFolder(place.env));
    // Bun keeps its own `<pkg>@<version>` entries and index links in that folder.
    if (folder) return resolve(dirname(file), folder, ".offhand");
  }
  return undefined;
}

function throwawayFolder(): string {
  const folder = mkdtempSync(join(temporaryRoot(), "offhand-uncached-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
