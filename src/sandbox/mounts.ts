// The file system that a confined program sees, as bubblewrap's arguments. Each path keeps its name.

import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { ancestors, covers, isFile, realPathOf } from "../base/paths.ts";

export interface Visible {
  read: string[];
  write: string[];
  /** Read-only, even inside a folder that may be written. */
  fixed: string[];
  /** Empty but for what is named inside them, even where a folder above may be read. */
  hidden: string[];
  /** A folder that is shown, read-only, in the place of another. */
  standIn?: { folder: string; path: string };
  cwd: string;
}

/** `private` is the sandbox's own, and `empty` has only what is mounted below it. */
type Access = "read" | "write" | "private" | "empty";

const OWN: [path: string, flag: string][] = [
  ["/proc", "--proc"],
  ["/dev", "--dev"],
  ["/tmp", "--tmpfs"],
];

interface Mount {
  path: string;
  access: Access;
  /** What it may replace. Above any other, it is left out. */
  over: Access[];
  args: string[];
}

const bind =
  (access: "read" | "write", over: Access[]) =>
  (path: string): Mount => {
    const real = realPathOf(path);
    return { path: real, access, over, args: [access === "read" ? "--ro-bind" : "--bind", real, real] };
  };

const empty =
  (over: Access[]) =>
  (path: string): Mount => ({ path, access: "empty", over, args: ["--tmpfs", path] });

export function mountsOf({ read, write, fixed, hidden, standIn, cwd }: Visible): string[] {
  const shown = [...read, ...write, ...fixed];
  // Else a script in /tmp could save a file beside itself, which would be lost in silence.
  const inTemporary = [...shown, standIn?.path ?? cwd, cwd].flatMap((path) =>
    ancestors(path).filter((above) => dirname(above) === "/tmp"),
  );
  const wanted: Mount[] = [
    ...OWN.map(
      ([path, flag]): Mount => ({ path, access: "private", over: ["empty", "read", "write"], args: [flag, path] }),
    ),
    ...write.map(bind("write", ["empty", "private", "read"])),
    ...read.map(bind("read", ["empty", "private"])),
    ...fixed.map(bind("read", ["empty", "private", "write"])),
    ...hidden.filter((path) => !shown.includes(path) && existsSync(path)).map(empty(["read", "write"])),
    ...[...new Set(inTemporary)].filter((path) => !isFile(path)).map(empty(["private"])),
  ];
  if (standIn) {
    const { folder, path } = standIn;
    wanted.push({ path, access: "read", over: ["empty", "private"], args: ["--ro-bind", folder, path] });
  }
  const made = new Map<string, Access>([["/", "empty"]]);
  const accessAt = (path: string): Access => ancestors(path).flatMap((above) => made.get(above) ?? [])[0] as Access;
  const args: string[] = [];
  // A folder comes before what lies in it.
  for (const mount of wanted.sort((a, b) => a.path.length - b.path.length)) {
    if (!mount.over.includes(accessAt(mount.path))) continue;
    made.set(mount.path, mount.access);
    args.push(...mount.args);
  }
  const links = [...new Set(shown)].filter(
    (path) => realPathOf(path) !== path && ["empty", "private"].includes(accessAt(path)),
  );
  return [
    ...args,
    ...links.filter((path) => !covers(links, dirname(path))).flatMap((path) => ["--symlink", realPathOf(path), path]),
    ...["--dir", cwd],
    ...[...made].flatMap(([path, access]) => (access === "empty" ? ["--remount-ro", path] : [])),
  ];
}
