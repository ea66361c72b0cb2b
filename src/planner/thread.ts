// The installer's bundle: a function for the thread that loads it, or a thread of its own that serves questions.

import { onHeartbeat } from "../base/concurrency/heartbeat.ts";
import { dataOfOwnThread } from "../base/concurrency/threads.ts";
import { failureOf } from "../base/errors.ts";
import { INSTALLER, type InstallerData, type InstallerMessage, SIGNAL, STATE } from "../hooks/bridge.ts";
import type { Request } from "../plan/plan.ts";
import { planStep } from "./planner.ts";

export { planStep };

function serve({ port, signals }: InstallerData): void {
  const signal = (state: number): void => {
    Atomics.store(signals, SIGNAL.state, state);
    Atomics.notify(signals, SIGNAL.state);
  };
  const beat = (): void => void Atomics.add(signals, SIGNAL.heartbeat, 1);
  onHeartbeat(beat);
  process.on("exit", () => signal(STATE.dead));
  port.on("message", async (request: Request) => {
    const timer = setInterval(beat, 200);
    const message: InstallerMessage = await planStep(request).then(
      (reply) => ({ reply }),
      (error) => ({ failure: failureOf(error) }),
    );
    clearInterval(timer);
    port.postMessage(message);
    signal(STATE.answered);
  });
}

const data = dataOfOwnThread<InstallerData>(INSTALLER);
if (data) serve(data);
