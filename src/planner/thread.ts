// The planner's bundle: a function for the thread that loads it, or a thread of its own that serves requests.

import { readFileSync } from "node:fs";
import { onHeartbeat } from "../base/concurrency/heartbeat.ts";
import { dataOfOwnThread } from "../base/concurrency/threads.ts";
import { failureOf } from "../base/errors.ts";
import type { PlanRequest } from "../plan/plan.ts";
import { AS_PROCESS, PLANNER, type PlannerData, type PlannerMessage, SIGNAL, STATE } from "../plan/protocol.ts";
import { makePlan } from "./planner.ts";

export { makePlan };

const answer = (request: PlanRequest): Promise<PlannerMessage> =>
  makePlan(request).then(
    (result) => ({ result }),
    (error) => ({ failure: failureOf(error) }),
  );

async function serveOnce(): Promise<void> {
  const { serialize, deserialize }: typeof import("node:v8") = require("node:v8");
  const message = await answer(deserialize(readFileSync(0)));
  process.stdout.write(serialize(message), () => process.exit());
}

function serve({ port, signals }: PlannerData): void {
  const signal = (state: number): void => {
    Atomics.store(signals, SIGNAL.state, state);
    Atomics.notify(signals, SIGNAL.state);
  };
  const beat = (): void => void Atomics.add(signals, SIGNAL.heartbeat, 1);
  onHeartbeat(beat);
  process.on("exit", () => signal(STATE.dead));
  port.on("message", async (request: PlanRequest) => {
    const timer = setInterval(beat, 200);
    const message = await answer(request);
    clearInterval(timer);
    port.postMessage(message);
    signal(STATE.done);
  });
}

const data = dataOfOwnThread<PlannerData>(PLANNER);
if (data) serve(data);
else if (process.argv[2] === AS_PROCESS && process.argv[1] === __filename) void serveOnce();
