// A process claims a folder with a file of its own in it, and keeps that fresh. A killed owner's claim lapses.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { statOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { remove, touch } from "./cache.ts";
import { isRunning, processTag } from "./leases.ts";

const HEARTBEAT = 1000;
/** An owner that is silent for this long is gone, whatever has its process id now. */
const LONGEST_SILENCE = 30_000;

export function liveOwners(folder: string, prefix: string): string[] {
  const isAlive = (name: string): boolean =>
    isRunning(name.slice(prefix.length)) !== false &&
    Date.now() - (statOf(join(folder, name))?.mtimeMs ?? 0) < LONGEST_SILENCE;
  return listFolder(folder).filter((name) => name.startsWith(prefix) && isAlive(name));
}

/** Uneven, so that two who wait for each other do not meet again. */
export const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 30 + 40 * Math.random()));

/** Gives the function that stops it. */
export function keepFresh(mark: string): () => void {
  const timer = setInterval(() => touch(mark), HEARTBEAT);
  return () => clearInterval(timer);
}

/** Waits until no other process owns the folder. `work` must call `showLife` where it keeps timers from firing. */
export async function asOnlyOwner<Result>(
  folder: string,
  prefix: string,
  work: (showLife: () => void) => Promise<Result>,
): Promise<Result> {
  const own = prefix + processTag();
  const mark = join(folder, own);
  for (writeFileSync(mark, ""); liveOwners(folder, prefix).some((name) => name !== own); writeFileSync(mark, "")) {
    remove(mark);
    do await pause();
    while (liveOwners(folder, prefix).length > 0);
  }
  const stop = keepFresh(mark);
  try {
    return await work(() => touch(mark));
  } finally {
    stop();
    const live = liveOwners(folder, prefix);
    for (const name of listFolder(folder))
      if (name === own || (name.startsWith(prefix) && !live.includes(name))) remove(join(folder, name));
  }
}
