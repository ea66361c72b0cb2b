// Passes a script that needs Bun to Bun.
import { OffhandError } from "../../base/errors.ts";
import { LOADER } from "../../base/runtime/flags.ts";
import { release } from "../../cache/leases.ts";
import { exportContext } from "../../plan/context.ts";
import type { RunContext } from "../../plan/plan.ts";

const FORWARDED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"] as const;

/** Never resolves: the process becomes Bun, or ends as Bun does. */
export function handOver(bun: string, context: RunContext, args: string[], mayReplace: boolean): Promise<never> {
  exportContext(context, true);
  const { OFFHAND_BUN: _done, NODE_CHANNEL_FD: _channel, ...env } = process.env;
  const bunArgs = [
    "--no-install",
    "--preload",
    LOADER,
    context.script ?? "",
    ...(args[0] === "--" ? ["--"] : []),
    ...args,
  ];
  // An IPC channel, or a folder to clear away at exit, needs this process to stay.
  if (mayReplace && !process.send && process.platform !== "win32") process.execve?.(bun, [bun, ...bunArgs], env);

  const { spawn }: typeof import("node:child_process") = require("node:child_process");
  const { isatty }: typeof import("node:tty") = require("node:tty");
  const child = spawn(bun, bunArgs, {
    stdio: process.send ? ["inherit", "inherit", "inherit", "ipc"] : "inherit",
    env,
  });
  if (process.send) {
    child.on("message", (message) => process.send?.(message));
    process.on("message", (message) => child.send(message as object));
  }
  for (const signal of FORWARDED) {
    // A terminal sends its keys to the whole group, so Bun has those already.
    const isFromKeyboard = (): boolean => (signal === "SIGINT" || signal === "SIGQUIT") && isatty(0) && isatty(2);
    process.on(signal, () => isFromKeyboard() || child.kill(signal));
  }
  return new Promise((_resolve, reject) => {
    child.on("error", (error) =>
      reject(
        new OffhandError("internal", `${bun} cannot be started: ${error.message}`, "Install Bun and put it on PATH."),
      ),
    );
    child.on("exit", (code, signal) => {
      if (!signal) process.exit(code ?? 1);
      release(context.cacheRoot);
      process.removeAllListeners(signal);
      process.kill(process.pid, signal);
      // In case Node ignores that signal.
      setTimeout(() => process.exit(1), 100);
    });
  });
}
