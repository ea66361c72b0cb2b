// What passes between the hooks and the planner's thread.
import type { MessagePort } from "node:worker_threads";
import type { Failure } from "../base/errors.ts";
import type { PlanResult } from "./plan.ts";

export const PLANNER = "planner.cjs";

/** The cells of the memory that both threads share. */
export const SIGNAL = { state: 0, heartbeat: 1 };
export const STATE = { working: 0, done: 1, dead: 2 };

export interface PlannerData {
  port: MessagePort;
  signals: Int32Array;
}

export type PlannerMessage = { result: PlanResult } | { failure: Failure };

/** With this argument, the planner's bundle answers one request from stdin. */
export const AS_PROCESS = "--offhand-plan";
