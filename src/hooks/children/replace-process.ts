// Lets another program take this process's place.
import { OffhandError } from "../../base/errors.ts";
import type { Environment } from "../../base/stamps.ts";
import { release } from "../../cache/leases.ts";

const FORWARDED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"] as const;

/** Never resolves: the process becomes that program, or ends as it does. */
export function replaceProcess(file: string, args: string[], env: Environment, cacheRoot: string): Promise<never> {
  // An IPC channel, or a folder to clear away at exit, needs this process to stay.
  const mayReplace = !process.send && !cacheRoot.includes("offhand-uncached-") && process.platform !== "win32";
  if (mayReplace) process.execve?.(file, [file, ...args], env);

  const { spawn }: typeof import("node:child_process") = require("node:child_process");
  const { isatty }: typeof import("node:tty") = require("node:tty");
  const child = spawn(file, args, {
    stdio: process.send ? ["inherit", "inherit", "inherit", "ipc"] : "inherit",
    env,
  });
  if (process.send) {
    child.on("message", (message) => process.send?.(message));
    process.on("message", (message) => child.send(message as object));
  }
  for (const signal of FORWARDED) {
    // A terminal sends its keys to the whole group, so the child has those already.
    const isFromKeyboard = (): boolean => (signal === "SIGINT" || signal === "SIGQUIT") && isatty(0) && isatty(2);
    process.on(signal, () => isFromKeyboard() || child.kill(signal));
  }
  return new Promise((_resolve, reject) => {
    child.on("error", (error) =>
      reject(
        new OffhandError("internal", `${file} cannot be started: ${error.message}`, "Put one that works on PATH."),
      ),
    );
    child.on("exit", (code, signal) => {
      if (!signal) process.exit(code ?? 1);
      release(cacheRoot);
      process.removeAllListeners(signal);
      process.kill(process.pid, signal);
      // In case Node ignores that signal.
      setTimeout(() => process.exit(1), 100);
    });
  });
}
