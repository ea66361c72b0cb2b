// A view whose install scripts run is built in its final place, since builds record absolute paths.
// Whoever renames the folder into that place owns the build; the others wait only while the owner lives.

import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Cache, publish, remove } from "../cache.ts";
import { processTag } from "../leases.ts";
import { keepFresh, liveOwners, pause } from "../owners.ts";
import { inheritAccess } from "../ownership.ts";
import { assemble, isWhole, reuse, type Unlinked, type View, writeViewRecord } from "./views.ts";

const OWNER = "builder-";

export const isBeingBuilt = (view: string): boolean => liveOwners(view, OWNER).length > 0;

type Build = (unlinked: Unlinked) => Promise<void>;

export async function ensureBuiltView(cache: Cache, view: View, build: Build): Promise<Unlinked> {
  for (;;) {
    const reused = reuse(cache, view);
    if (reused) return reused;
    if (isBeingBuilt(view.path)) await pause();
    else if (existsSync(view.path)) clearAbandoned(cache, view);
    else {
      const unlinked = claim(cache, view);
      if (unlinked) return buildClaimed(cache, view, () => build(unlinked)).then(() => unlinked);
    }
  }
}

/** One process at a time, or a slow one could clear away the build that a quick one has begun since. */
function clearAbandoned(cache: Cache, { path, name }: View): void {
  const mark = join(path, OWNER + processTag());
  try {
    writeFileSync(mark, "");
  } catch {
    cache.discard(path);
    return;
  }
  if (liveOwners(path, OWNER).length > 1 || isWhole(path, name)) remove(mark);
  else cache.discard(path);
}

function claim(cache: Cache, view: View): Unlinked | undefined {
  const temporary = cache.temporary();
  try {
    const unlinked = assemble(cache, view, temporary, false);
    writeFileSync(join(temporary, OWNER + processTag()), "");
    return publish(temporary, view.path) ? unlinked : undefined;
  } finally {
    remove(temporary);
  }
}

async function buildClaimed(cache: Cache, view: View, build: () => Promise<void>): Promise<void> {
  const owner = join(view.path, OWNER + processTag());
  const stop = keepFresh(owner);
  try {
    await build();
    writeViewRecord(view, view.path, true);
    inheritAccess(view.path, dirname(view.path), { isAgain: true });
    remove(owner);
  } catch (error) {
    cache.discard(view.path);
    throw error;
  } finally {
    stop();
  }
}
