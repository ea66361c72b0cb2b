// Asks the person at the terminal, if there is one.
import { isStderrTerminal, writeStderr } from "../base/output.ts";

const TERMINAL = process.platform === "win32" ? "\\\\.\\CONIN$" : "/dev/tty";

/** A build server may have a terminal, and nobody at it. */
export const canConfirm = (): boolean =>
  !process.env.CI && isStderrTerminal() && (require("node:tty") as typeof import("node:tty")).isatty(0);

/** It reads the terminal itself, so that the script finds stdin untouched. Nothing where that cannot be opened. */
export async function confirm(question: string): Promise<boolean | undefined> {
  const { open }: typeof import("node:fs/promises") = require("node:fs/promises");
  const terminal = await open(TERMINAL, "r").catch(() => undefined);
  if (!terminal) return undefined;
  try {
    writeStderr(`offhand: ${question} [y/N] `);
    const { buffer, bytesRead } = await terminal.read(Buffer.alloc(256), 0, 256, null);
    return /^\s*y(es)?\s*$/i.test(buffer.toString("utf8", 0, bytesRead));
  } finally {
    await terminal.close();
  }
}
