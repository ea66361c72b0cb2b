import { closeSync, openSync, readSync } from "node:fs";
import { fieldsOf } from "../data.ts";

export interface Machine {
  os: string;
  cpu: string;
  /** A function, since finding out takes a moment. Nothing off Linux. */
  libc(): string | undefined;
}

let libc: string | undefined;

/** The start of an executable names its dynamic loader. A full process report, the fallback, takes far longer. */
function findLibc(): string {
  try {
    const head = Buffer.alloc(4096);
    const descriptor = openSync(process.execPath, "r");
    readSync(descriptor, head);
    closeSync(descriptor);
    if (head.includes("/ld-musl-")) return "musl";
    if (head.includes("/ld-linux")) return "glibc";
  } catch {
    // An executable need not be readable.
  }
  return fieldsOf(fieldsOf(process.report.getReport()).header).glibcVersionRuntime ? "glibc" : "musl";
}

export const THIS_MACHINE: Machine = {
  os: process.platform,
  cpu: process.arch,
  libc() {
    if (process.platform === "linux") libc ??= findLibc();
    return libc;
  },
};
