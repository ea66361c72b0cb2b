// A view whose install scripts run is built in its final place, since builds record absolute paths.
// Whoever renames the folder into that place owns the build; the others wait only while the owner lives.
import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { statOf } from "../../base/paths.ts";
import { listFolder } from "../../base/stamps.ts";
import { type Cache, publish, remove, touch } from "../cache.ts";
import { isRunning, processTag } from "../leases.ts";
import { inheritAccess } from "../ownership.ts";
import { assemble, isWhole, reuse, type Unlinked, type View, writeViewRecord } from "./views.ts";

const OWNER = "builder-";
const HEARTBEAT = 1000;
/** An owner that is silent for this long is gone, whatever has its process id now. */
const LONGEST_SILENCE = 30_000;

function liveOwners(view: string): string[] {
  const isAlive = (name: string): boolean =>
    isRunning(name.slice(OWNER.length)) !== false &&
    Date.now() - (statOf(join(view, name))?.mtimeMs ?? 0) < LONGEST_SILENCE;
  return listFolder(view).filter((name) => name.startsWith(OWNER) && isAlive(name));
}

export const isBeingBuilt = (view: string): boolean => liveOwners(view).length > 0;

type Build = (unlinked: Unlinked) => Promise<void>;

export async function ensureBuiltView(cache: Cache, view: View, build: Build): Promise<Unlinked> {
  for (;;) {
    const reused = reuse(cache, view);
    if (reused) return reused;
    if (isBeingBuilt(view.path)) await new Promise((resolve) => setTimeout(resolve, 30 + 40 * Math.random()));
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
  if (liveOwners(path).length > 1 || isWhole(path, name)) remove(mark);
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
  const heartbeat = setInterval(() => touch(owner), HEARTBEAT);
  try {
    await build();
    writeViewRecord(view, view.path, true);
    inheritAccess(view.path, dirname(view.path), { isAgain: true });
    remove(owner);
  } catch (error) {
    cache.discard(view.path);
    throw error;
  } finally {
    clearInterval(heartbeat);
  }
}
