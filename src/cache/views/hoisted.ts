// A view with no package of its own: one flat node_modules of links to other views, and a `.bin`.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { OffhandError } from "../../base/errors.ts";
import { shortHash } from "../../base/hash/short-hash.ts";
import { type Cache, publish, remove, touch } from "../cache.ts";
import { hold } from "../leases.ts";
import { HOISTED, packageIn, VIEW_RECORD, viewOf } from "../paths.ts";
import { type Bin, binsIn, linkCommands } from "./bins.ts";
import { linkFolder } from "./links.ts";
import { isWhole, placeOfView } from "./views.ts";

/**
 * `links` go from names to packages' folders, and the packages in `withBins` give their commands, the first one winning.
 * It is named by its content, so clones of a project share it.
 */
export async function ensureHoistedView(cache: Cache, links: Map<string, string>, withBins: string[]): Promise<string> {
  // Only a folder of the user's can change its commands and keep its path.
  const ownBins = withBins.flatMap((name) => (viewOf(links.get(name) ?? "") ? [] : binsIn(links.get(name) ?? "")));
  const path = placeOfView(cache, `${HOISTED}-${shortHash(JSON.stringify([[...links], withBins, ownBins]))}`, HOISTED);
  hold(cache.writable, [path]);
  if (isWhole(path, HOISTED)) {
    touch(path);
    return path;
  }
  const temporary = cache.temporary();
  try {
    const places = [...links.keys()].map((name) => packageIn(temporary, name));
    for (const folder of new Set([packageIn(temporary, HOISTED), ...places.map(dirname)]))
      mkdirSync(folder, { recursive: true });
    for (const [name, target] of links) {
      if (linkFolder(target, packageIn(temporary, name), packageIn(path, name))) continue;
      const problem = `packages' commands need links, which the disk of ${cache.writable} does not have`;
      throw new OffhandError("cache", problem, "Choose another disk with --cache-dir.");
    }
    const throughLink = (name: string, target = links.get(name) ?? ""): Bin[] =>
      binsIn(target).map(([command, file]) => [command, join(packageIn(temporary, name), relative(target, file))]);
    await linkCommands(
      join(temporary, "node_modules", ".bin"),
      withBins.flatMap((name) => throughLink(name)),
    );
    writeFileSync(join(temporary, VIEW_RECORD), JSON.stringify({ name: HOISTED, isAltered: false }));
    while (!publish(temporary, path) && !isWhole(path, HOISTED)) cache.discard(path);
  } finally {
    remove(temporary);
  }
  return path;
}
