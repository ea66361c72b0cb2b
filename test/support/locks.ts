import { parseLockfile } from "../../src/project/lockfiles/find.ts";

/** Reads a lockfile of the project in /app. */
export const readLock = (name, content) =>
  parseLockfile(typeof content === "string" ? content : JSON.stringify(content, null, 2), `/app/${name}`);

const describe = (locked) =>
  locked?.failure ? "unusable" : locked && (locked.source?.location ?? `${locked.name}@${locked.version}`);

/** What a folder gets for a name, and then what each package gets for the next name. */
export function follow(lock, path, { from = "/app", spec } = {}) {
  const [first, ...rest] = path.split(" > ");
  let locked = lock.packages.get(lock.importers.get(from)(first, spec)?.target);
  for (const name of rest)
    locked = lock.packages.get(locked.dependencies.get(name)?.target ?? lock.peerOf(locked, name));
  return describe(locked);
}
