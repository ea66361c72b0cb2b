// A lease lists what a running process uses, so that `cache prune` leaves that alone. Nobody ever waits for one.
import { appendFileSync, readFileSync, unlinkSync } from "node:fs";
import { join, sep } from "node:path";
import { codeOf } from "../base/errors.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { statOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { areaIn } from "./area.ts";
import { makeFolder } from "./ownership.ts";

/** Whether another machine's process lives cannot be asked, so its lease simply lasts this long. */
const FOREIGN_LEASE = 7 * 86_400_000;

let host: string | undefined;

function hostTag(): string {
  host ??= fingerprint((require("node:os") as typeof import("node:os")).hostname()).slice(0, 8);
  return host;
}

export const processTag = (): string => `${hostTag()}-${process.pid}`;

const leaseIn = (root: string): string => areaIn(root, "leases") + sep + processTag();

export function hold(root: string, paths: string[]): void {
  if (paths.length === 0) return;
  const append = (): void => appendFileSync(leaseIn(root), `${paths.join("\n")}\n`);
  try {
    append();
  } catch {
    try {
      makeFolder(areaIn(root, "leases"));
      append();
    } catch {
      // A cache that cannot be written cannot be pruned either.
    }
  }
}

export function release(root: string): void {
  try {
    unlinkSync(leaseIn(root));
  } catch {
    // It held nothing.
  }
}

/** Whether the process that a name starts with still runs. Nothing where it is on another machine. */
export function isRunning(tagged: string): boolean | undefined {
  const [machine, pid] = tagged.split("-");
  if (machine !== hostTag() || !(Number(pid) > 0)) return undefined;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
  try {
    // A killed process that nobody has reaped, as in a container with no init, still takes signals.
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return true;
  }
}

/** Gives the leases of running processes, and removes the others. */
export function liveLeases(root: string): string[] {
  const folder = areaIn(root, "leases");
  return listFolder(folder).flatMap((name) => {
    const file = join(folder, name);
    if (isRunning(name) ?? Date.now() - (statOf(file)?.mtimeMs ?? 0) < FOREIGN_LEASE) return [file];
    try {
      unlinkSync(file);
    } catch {
      // Another process was quicker.
    }
    return [];
  });
}

export function heldPaths(root: string): Set<string> {
  const read = (file: string): string[] => {
    try {
      return readFileSync(file, "utf8").split("\n");
    } catch {
      return [];
    }
  };
  return new Set(liveLeases(root).flatMap(read));
}
