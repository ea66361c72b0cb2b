// The descriptors beyond stderr that this process was started with, such as that of a `flock`.
import { fstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { lazy } from "../../base/data.ts";

export interface Descriptor {
  number: number;
  /** Node marks most to be closed when it becomes another program. */
  survivesExec: boolean;
  /** Node opens /dev/null and the terminal for itself, and these cannot be told from inherited ones. */
  isDevice: boolean;
}

const CLOSE_ON_EXEC = 0o2000000;

/** The one that was used for the listing is closed by now. */
function listed<Item>(folder: string, read: (number: number) => Item): Item[] {
  const numbers = readdirSync(folder).map(Number);
  return numbers
    .sort((a, b) => a - b)
    .flatMap((number) => {
      try {
        return [read(number)];
      } catch {
        return [];
      }
    });
}

/** The runtime's own start with its event loop's. After that, a pipe with both its ends here is its own too. */
function onLinux(): Descriptor[] {
  const all = listed("/proc/self/fd", (number) => ({ number, target: readlinkSync(`/proc/self/fd/${number}`) }));
  const firstOwn = all.find(({ target }) => target.startsWith("anon_inode:"))?.number ?? Infinity;
  const flagsOf = (number: number): number =>
    Number.parseInt(/^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${number}`, "latin1"))?.[1] ?? "0", 8);
  const isOwn = (number: number, target: string): boolean =>
    target.startsWith("anon_inode:") ||
    target === "/dev/null" ||
    (target.startsWith("pipe:") &&
      all.some(
        (other) => other.target === target && flagsOf(other.number) !== flagsOf(number) && other.number > firstOwn,
      ));
  return all
    .filter(({ number, target }) => number > 2 && (number < firstOwn || !isOwn(number, target)))
    .map(({ number, target }) => ({
      number,
      survivesExec: (flagsOf(number) & CLOSE_ON_EXEC) === 0,
      isDevice: target.startsWith("/dev/"),
    }));
}

/** Here a pipe cannot be told from the runtime's own, unless it comes before them. */
function elsewhere(): Descriptor[] {
  const all = listed("/dev/fd", (number) => ({ number, stats: fstatSync(number) }));
  const firstOwn = all.find(({ number, stats }) => number > 2 && (stats.mode & 0o777) === 0)?.number ?? 0;
  return all
    .filter(({ number, stats }) => number > 2 && (number < firstOwn || stats.isFile() || stats.isSocket()))
    .map(({ number, stats }) => ({ number, survivesExec: false, isDevice: stats.isCharacterDevice() }));
}

/** The first call must come before this process has opened a file or a connection of its own. */
export const inheritedDescriptors = lazy((): Descriptor[] => {
  try {
    return process.platform === "linux" ? onLinux() : elsewhere();
  } catch {
    return [];
  }
});
