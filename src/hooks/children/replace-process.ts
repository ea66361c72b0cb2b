// Lets another program take this process's place.
import type { ChildProcess } from "node:child_process";
import { close } from "node:fs";
import { OffhandError } from "../../base/errors.ts";
import type { Environment } from "../../base/stamps.ts";
import { release } from "../../cache/leases.ts";
import { type Channel, currentChannel, relayChannel } from "./channel.ts";
import { inheritedDescriptors } from "./descriptors.ts";
import { forwardSignals } from "./signals.ts";

type Processes = typeof import("node:child_process");

/** SIGKILL cannot be forwarded. This shell sees the pipe close when this process dies, and kills the child in turn. */
function killWithThisProcess(child: ChildProcess, spawn: Processes["spawn"]): void {
  if (process.platform === "win32" || child.pid === undefined) return;
  const args = ["-c", 'read line || kill -9 "$0"', String(child.pid)];
  const guard = spawn("/bin/sh", args, { stdio: ["pipe", "ignore", "ignore"], detached: true, cwd: "/", env: {} });
  guard.on("error", () => {});
  child.prependListener("exit", () => guard.kill("SIGKILL"));
}

/** Starts a child that has this process's descriptors and its channel. `relayed` ends after its last message. */
function startInPlace(
  file: string,
  args: string[],
  env: Environment,
  channel: Channel | undefined,
): { child: ChildProcess; relayed?: Promise<void> } {
  const { spawn }: Processes = require("node:child_process");
  const { unread, serialization } = channel ?? {};
  const descriptors = inheritedDescriptors().filter(({ number }) => number !== channel?.fd);
  const passed = [0, 1, 2, ...descriptors.map(({ number }) => number), ...(unread ? [unread.fd] : [])];
  const stdio = Array.from({ length: Math.max(...passed) + 1 }, (_item, number) =>
    number < 3 ? "inherit" : passed.includes(number) ? number : "ignore",
  );
  const ofChannel = unread && { NODE_CHANNEL_FD: String(unread.fd), NODE_CHANNEL_SERIALIZATION_MODE: serialization };
  const isRelayed = channel && !unread;
  const child = spawn(file, args, {
    stdio: isRelayed ? [...stdio, "ipc"] : stdio,
    env: { ...env, ...ofChannel },
    serialization,
  });
  // So that the other end sees it when the script closes one.
  unread?.close();
  // Bun does not say which is its channel.
  if (!isRelayed) for (const { number, isDevice } of descriptors) if (!isDevice) close(number, () => {});
  killWithThisProcess(child, spawn);
  return { child, relayed: isRelayed ? relayChannel(child) : undefined };
}

/** Never resolves: the process becomes that program, or ends as it does. */
export function replaceProcess(file: string, args: string[], env: Environment, cacheRoot: string): Promise<never> {
  const channel = currentChannel();
  // Node cannot keep a descriptor open across `execve`, and a folder to clear away at exit needs this process too.
  const mustStay =
    channel ||
    inheritedDescriptors().some(({ survivesExec }) => !survivesExec) ||
    cacheRoot.includes("offhand-uncached-");
  if (!mustStay && process.platform !== "win32") process.execve?.(file, [file, ...args], env);

  const { child, relayed } = startInPlace(file, args, env, channel);
  forwardSignals(() => child);
  return new Promise((_resolve, reject) => {
    child.on("error", (error) =>
      reject(
        new OffhandError("internal", `${file} cannot be started: ${error.message}`, "Put one that works on PATH."),
      ),
    );
    child.on("exit", async (code, signal) => {
      await relayed;
      if (!signal) process.exit(code ?? 1);
      release(cacheRoot);
      process.removeAllListeners(signal);
      process.kill(process.pid, signal);
      // In case Node ignores that signal.
      setTimeout(() => process.exit(1), 100);
    });
  });
}
