import { fstatSync, writeSync } from "node:fs";
import { failureOf, redact } from "./errors.ts";

/** Straight to the descriptor: a worker's `process.stderr` goes through the main thread, which may be waiting on it. */
export function writeStderr(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // A closed or full stderr is no reason to fail the script.
  }
}

/** node:tty takes milliseconds to load, which a pipe or a file can be spared. */
export function isStderrTerminal(): boolean {
  try {
    if (process.platform !== "win32" && !fstatSync(2).isCharacterDevice()) return false;
  } catch {
    return false;
  }
  return (require("node:tty") as typeof import("node:tty")).isatty(2);
}

export function say(message: string, level?: "warning" | "error"): void {
  const label = level ? `offhand ${level}:` : "offhand:";
  const colour = isStderrTerminal() && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const style = level === "error" ? 31 : level === "warning" ? 33 : 2;
  writeStderr(`${colour ? `\x1b[${style}m${label}\x1b[0m` : label} ${redact(message)}\n`);
}

export function fail(error: unknown): never {
  const { reason, message } = failureOf(error);
  say(
    reason === "internal" && process.env.OFFHAND_VERBOSE && error instanceof Error ? (error.stack ?? message) : message,
    "error",
  );
  process.exit(1);
}
