// Blocks on the planner in a worker thread, so that no timer of the script fires inside `require()`.

import { join } from "node:path";
import type { Worker } from "node:worker_threads";
import { isInRemovedFolder } from "../base/concurrency/removed-folder.ts";
import { startOwnThread } from "../base/concurrency/threads.ts";
import { errorFrom, OffhandError } from "../base/errors.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { threads } from "../base/startup/index.ts";
import type { PlanRequest, PlanResult } from "../plan/plan.ts";
import { AS_PROCESS, PLANNER, type PlannerData, type PlannerMessage, SIGNAL, STATE } from "../plan/protocol.ts";

const LOOK_INTERVAL = 250;
/** A thread that ran out of memory cannot say so. Looks are counted, not timed, so that a suspended process survives. */
const MOST_SILENT_LOOKS = 60;

type Running = PlannerData & { worker: Worker };

function start(): Running {
  const { port1, port2 } = new (threads().MessageChannel)();
  const data: PlannerData = { port: port2, signals: new Int32Array(new SharedArrayBuffer(8)) };
  const worker = startOwnThread(PLANNER, data, [port2]);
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

/** For where no thread can start. */
function planInProcess(request: PlanRequest): PlanResult {
  const { spawnSync }: typeof import("node:child_process") = require("node:child_process");
  const { serialize, deserialize }: typeof import("node:v8") = require("node:v8");
  const { NODE_OPTIONS: _flags, ...env } = process.env;
  const { output } = spawnSync(process.execPath, [join(__dirname, PLANNER), AS_PROCESS], {
    env,
    cwd: __dirname,
    input: serialize(request),
    stdio: ["pipe", "pipe", "inherit"],
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  return resultOf(output?.[1]?.length ? deserialize(output[1]) : undefined);
}

function resultOf(message: PlannerMessage | undefined): PlanResult {
  if (message && "result" in message) return message.result;
  if (message) throw errorFrom(message.failure);
  const wayOut = "Run again. If it dies again, check the free memory, or reinstall offhand.";
  throw new OffhandError("internal", "offhand's planner thread died", wayOut);
}

export class PlannerThread {
  #running: Running | undefined;

  plan(request: PlanRequest): PlanResult {
    if (isInRemovedFolder()) return planInProcess(request);
    if (!this.#running || Atomics.load(this.#running.signals, SIGNAL.state) === STATE.dead) this.#running = start();
    const { port, signals, worker } = this.#running;
    Atomics.store(signals, SIGNAL.state, STATE.working);
    port.postMessage(request);
    let isInterrupted = false;
    if (!IS_BUN && process.listenerCount("SIGINT") > 0) isInterrupted = !waitInterruptibly(signals);
    else waitFor(signals);
    const message: PlannerMessage | undefined = threads().receiveMessageOnPort(port)?.message;
    if (isInterrupted) process.emit("SIGINT", "SIGINT");
    if (message) return resultOf(message);
    this.#running = undefined;
    void worker.terminate();
    if (isInterrupted) throw new OffhandError("network", "the download was interrupted");
    return resultOf(undefined);
  }
}
