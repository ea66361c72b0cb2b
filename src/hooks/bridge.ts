// Blocks on an installer in a worker thread, so that no timer of the script fires inside `require()`.

import type { MessagePort, Worker } from "node:worker_threads";
import { startOwnThread, threads } from "../base/concurrency/threads.ts";
import { errorFrom, type Failure, OffhandError } from "../base/errors.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import type { Reply, Request } from "../plan/plan.ts";

export const INSTALLER = "installer.cjs";

/** The cells of the memory that both threads share. */
export const SIGNAL = { state: 0, heartbeat: 1 };
export const STATE = { working: 0, answered: 1, dead: 2 };

export interface InstallerData {
  port: MessagePort;
  signals: Int32Array;
}

export type InstallerMessage = { reply: Reply } | { failure: Failure };

const LOOK_INTERVAL = 250;
/** A thread that ran out of memory cannot say so. Looks are counted, not timed, so that a suspended process survives. */
const MOST_SILENT_LOOKS = 60;

let installer: (InstallerData & { worker: Worker }) | undefined;

function start(): NonNullable<typeof installer> {
  const { port1, port2 } = new (threads().MessageChannel)();
  const data: InstallerData = { port: port2, signals: new Int32Array(new SharedArrayBuffer(8)) };
  const worker = startOwnThread(INSTALLER, data, [port2]);
  worker.on("error", () => {}).unref();
  return { ...data, port: port1, worker };
}

function waitFor(signals: Int32Array): void {
  let heartbeat = Atomics.load(signals, SIGNAL.heartbeat);
  for (let silent = 0; silent < MOST_SILENT_LOOKS; silent++) {
    if (Atomics.wait(signals, SIGNAL.state, STATE.working, LOOK_INTERVAL) !== "timed-out") return;
    if (Atomics.load(signals, SIGNAL.heartbeat) !== heartbeat) silent = 0;
    heartbeat = Atomics.load(signals, SIGNAL.heartbeat);
  }
}

/** A script's own SIGINT listener cannot run while we block, and it has switched the default off. */
function waitInterruptibly(signals: Int32Array): boolean {
  const vm: typeof import("node:vm") = require("node:vm");
  try {
    vm.runInNewContext("wait()", { wait: () => waitFor(signals) }, { breakOnSigint: true });
    return true;
  } catch {
    return false;
  }
}

export function askInstaller(request: Request): Reply {
  if (!installer || Atomics.load(installer.signals, SIGNAL.state) === STATE.dead) installer = start();
  const { port, signals, worker } = installer;
  Atomics.store(signals, SIGNAL.state, STATE.working);
  port.postMessage(request);
  let isInterrupted = false;
  if (!IS_BUN && process.listenerCount("SIGINT") > 0) isInterrupted = !waitInterruptibly(signals);
  else waitFor(signals);
  const message: InstallerMessage | undefined = threads().receiveMessageOnPort(port)?.message;
  if (isInterrupted) process.emit("SIGINT", "SIGINT");
  if (message && "reply" in message) return message.reply;
  if (message) throw errorFrom(message.failure);
  installer = undefined;
  void worker.terminate();
  if (isInterrupted) throw new OffhandError("network", "the download was interrupted");
  throw new OffhandError(
    "internal",
    "offhand's installer thread died",
    "Run again. If it dies again, check the free memory, or reinstall offhand.",
  );
}
