import type { Machine } from "../base/runtime/machine.ts";
import type { Platform } from "../project/manifest.ts";

function allows(list: string[] | undefined, value: () => string | undefined): boolean {
  if (!list?.length || list.includes("any")) return true;
  const actual = value();
  if (actual === undefined || list.includes(`!${actual}`)) return false;
  return list.includes(actual) || list.every((item) => item.startsWith("!"));
}

export function fits({ os, cpu, libc }: Platform, machine: Machine): boolean {
  return allows(os, () => machine.os) && allows(cpu, () => machine.cpu) && allows(libc, machine.libc);
}

/** Abbreviated metadata may leave `libc` out, and only packages that run on Linux have one. */
export const mayHideLibc = ({ os, libc }: Platform): boolean => !libc && allows(os, () => "linux");
