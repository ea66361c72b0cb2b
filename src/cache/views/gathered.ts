// Some views, hard-linked into one folder that can stand for all the cache's. bubblewrap gets slower with each mount.

import { existsSync, linkSync, mkdirSync, readdirSync, readlinkSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fingerprint } from "../../base/hash/fingerprint.ts";
import { statOf } from "../../base/paths.ts";
import { areaIn } from "../area.ts";
import { type Cache, publish, remove, touch } from "../cache.ts";
import { hold } from "../leases.ts";
import { VIEW_RECORD } from "../paths.ts";

function mirror(from: string, to: string): void {
  mkdirSync(to);
  for (const child of readdirSync(from, { withFileTypes: true })) {
    const [source, copy] = [join(from, child.name), join(to, child.name)];
    if (child.isDirectory()) mirror(source, copy);
    else if (child.isSymbolicLink()) symlinkSync(readlinkSync(source), copy);
    else linkSync(source, copy);
  }
}

/** Nothing where they are not all in the writable cache, or the disk has no hard links. */
export function gatherViews(cache: Cache, views: string[]): string | undefined {
  if (!views.every((view) => dirname(view) === areaIn(cache.writable, "views"))) return undefined;
  // A view that was evicted and made again has another record.
  const name = fingerprint(views.map((view) => `${view} ${statOf(join(view, VIEW_RECORD))?.mtimeMs}`).join());
  const folder = cache.recordPath("gathered", name);
  hold(cache.writable, [folder]);
  if (existsSync(folder)) {
    touch(folder);
    return folder;
  }
  const temporary = cache.temporary();
  try {
    mkdirSync(temporary);
    for (const view of views) mirror(view, join(temporary, basename(view)));
    publish(temporary, folder);
    return folder;
  } catch {
    return undefined;
  } finally {
    remove(temporary);
  }
}
