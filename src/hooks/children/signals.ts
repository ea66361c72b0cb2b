// Passes this process's signals on to a child that runs in its place.
import type { ChildProcess } from "node:child_process";

const FORWARDED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGALRM"] as const;
const FROM_TERMINAL = ["SIGINT", "SIGQUIT", "SIGWINCH"];

/** Gives a function that ends it. */
export function forwardSignals(childOf: () => ChildProcess): () => void {
  const { isatty }: typeof import("node:tty") = require("node:tty");
  // Windows cannot send that one.
  const signals = process.platform === "win32" ? FORWARDED : [...FORWARDED, "SIGWINCH" as const];
  const forward = (signal: NodeJS.Signals): void => {
    // A terminal sends these to the whole group, so the child has those already.
    if (!(FROM_TERMINAL.includes(signal) && isatty(0) && isatty(2))) childOf().kill(signal);
  };
  for (const signal of signals) process.on(signal, forward);
  return () => {
    for (const signal of signals) process.off(signal, forward);
  };
}
