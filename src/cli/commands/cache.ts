import { OffhandError, usageError } from "../../base/errors.ts";
import { didYouMean, nearest } from "../../base/nearest.ts";
import { counted, formatSize } from "../../base/text.ts";
import { Cache } from "../../cache/cache.ts";
import { lastUseOf, sizeOf, takeInventory, totalSizeOf } from "../../cache/upkeep/inventory.ts";
import { cleanCache, pruneCache, type Removed } from "../../cache/upkeep/prune.ts";
import { verifyCache } from "../../cache/upkeep/verify.ts";
import { contextFor } from "../../plan/context.ts";
import type { CommandFlags } from "../flags.ts";
import { print } from "../print.ts";

const DURATIONS: Record<string, number> = {
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  "": 86_400_000,
  w: 604_800_000,
};
const SIZES: Record<string, number> = {
  "": 1,
  k: 1e3,
  m: 1e6,
  g: 1e9,
  t: 1e12,
  ki: 2 ** 10,
  mi: 2 ** 20,
  gi: 2 ** 30,
  ti: 2 ** 40,
};

function amountOf(flag: string, text: string, units: Record<string, number>, examples: string): number {
  const [, number, unit = ""] = /^(\d+(?:\.\d+)?) ?([a-z]{0,2})$/.exec(text) ?? [];
  if (number === undefined || units[unit] === undefined)
    throw usageError(`${flag} cannot be ${JSON.stringify(text)}`, `Write it like ${examples}.`);
  return Number(number) * units[unit];
}

function list(cache: Cache, asJson: boolean): void {
  const { entries } = takeInventory(cache.root);
  const rows = entries.flatMap((entry) => {
    if (!entry.record) return [];
    const { manifest, origin } = entry.record;
    const lastUsed = new Date(lastUseOf(entry)).toISOString();
    return [
      { name: manifest.name, version: manifest.version, size: sizeOf(entry), lastUsed, origin, path: entry.path },
    ];
  });
  if (asJson) {
    print(JSON.stringify(rows, null, 2));
    return;
  }
  const lines = rows.map(
    ({ name, version, size, lastUsed }) =>
      `${formatSize(size).padStart(9)}  ${lastUsed.slice(0, 10)}  ${name}@${version}`,
  );
  const total = totalSizeOf(cache.root, entries);
  const rest = rows.reduce((left, { size }) => left - size, total);
  if (rest > 0) lines.unshift(`${formatSize(rest).padStart(9)}  plans, compiled code and other records`);
  lines.push(`${counted(rows.length, "package")}, ${formatSize(total)}, in ${cache.root}`);
  print(lines.join("\n"));
}

function verify(cache: Cache): void {
  const { checked, damaged } = verifyCache(cache);
  const fate =
    cache.writable === cache.root
      ? "evicted; the next run fetches it again"
      : "not evicted, since the cache is read-only";
  for (const { id, problem } of damaged) print(`${id}: ${problem} (${fate})`);
  print(`checked ${counted(checked, "package")}: ${damaged.length > 0 ? `${damaged.length} damaged` : "all sound"}`);
  if (damaged.length > 0) process.exitCode = 1;
}

function removing(cache: Cache, work: () => Removed): void {
  if (cache.writable !== cache.root)
    throw new OffhandError("cache", `the cache ${cache.root} is read-only`, "Run this as a user who can write to it.");
  const { packages, bytes } = work();
  print(`removed ${counted(packages, "package")}, ${formatSize(bytes)}`);
}

function prune(cache: Cache, flags: CommandFlags): void {
  const olderThan = amountOf("--older-than", flags.get("--older-than") ?? "30d", DURATIONS, "30d, 12h, 15m or 90s");
  const size = flags
    .get("--max-size")
    ?.toLowerCase()
    .replace(/(?<=.)b$/, "");
  const maxSize = size === undefined ? undefined : amountOf("--max-size", size, SIZES, "500MB or 2GiB");
  removing(cache, () => pruneCache(cache, olderThan, maxSize));
}

const ACTIONS: Record<string, { flags?: string[]; run(cache: Cache, flags: CommandFlags): void }> = {
  dir: { run: (cache) => print(cache.root) },
  ls: { flags: ["--json"], run: (cache, flags) => list(cache, flags.has("--json")) },
  verify: { run: verify },
  prune: { flags: ["--older-than", "--max-size"], run: prune },
  clean: { run: (cache) => removing(cache, () => cleanCache(cache)) },
};

export function cacheCommand([name = ""]: string[], flags: CommandFlags): void {
  const action = Object.hasOwn(ACTIONS, name) ? ACTIONS[name] : undefined;
  if (!action)
    throw usageError(
      `there is no command \`cache ${name}\``,
      `${didYouMean(nearest(name, Object.keys(ACTIONS)))}Use one of ${Object.keys(ACTIONS).join(", ")}.`,
    );
  // `clean --older-than 30d` must not quietly remove everything.
  const stray = [...flags.keys()].find((flag) => !action.flags?.includes(flag));
  if (stray) throw usageError(`\`offhand cache ${name}\` has no flag ${stray}`);
  action.run(new Cache(contextFor(undefined).cacheRoot), flags);
}
