// In the sandbox, passes the script's errors to the process outside. Only that can tell which a grant would prevent.
import { writeSync } from "node:fs";
import { isFields, lazy } from "../base/data.ts";
import { say } from "../base/output.ts";
import { REPORTS_DENIALS } from "../base/tool-variables.ts";

export const DENIALS_DESCRIPTOR = 3;

const MOST_REPORTS = 200;
const MAY_BE_ERROR = /\bE[A-Z_]{4,}\b|error|fail|missing|not |no such|denied|read-only|unable|required/i;

function textsOf(value: unknown, depth = 0): string[] {
  if (typeof value === "string") return MAY_BE_ERROR.test(value) ? [value] : [];
  if (!isFields(value) || typeof value.message !== "string" || depth > 4) return [];
  const { code = "", message, stack = "", cause, errors } = value;
  const inner = [cause, ...(Array.isArray(errors) ? errors : [])].flatMap((one) => textsOf(one, depth + 1));
  return [`${code} ${message}\n${stack}`, ...inner];
}

/** A server works in there, for nobody. */
function noticeServers(): void {
  const { subscribe }: typeof import("node:diagnostics_channel") = require("node:diagnostics_channel");
  const hint = lazy(() =>
    say("the script listens inside the sandbox. To reach it from outside, run with --allow-net."),
  );
  subscribe("tracing:net.server.listen:asyncEnd", hint);
}

export function reportDenials(): void {
  const network = process.env[REPORTS_DENIALS];
  if (network === undefined) return;
  // Children do not have the descriptor.
  delete process.env[REPORTS_DENIALS];
  let count = 0;
  const report = (...values: unknown[]): void => {
    try {
      for (const text of values.flatMap((value) => textsOf(value)))
        if (count++ < MOST_REPORTS) writeSync(DENIALS_DESCRIPTOR, `${text.slice(0, 1000)}\0`);
    } catch {
      // It is only for a hint.
    }
  };
  process.on("uncaughtExceptionMonitor", (error) => report(error));
  // Most scripts catch an error, print it and exit.
  const reporting = <Print extends (...values: never[]) => unknown>(print: Print): Print =>
    new Proxy(print, {
      apply(target, self, values) {
        report(...values);
        return Reflect.apply(target, self, values);
      },
    });
  console.error = reporting(console.error);
  // Node makes this stream when it is first asked for.
  const { get } = Object.getOwnPropertyDescriptor(process, "stderr") ?? {};
  const stderr = lazy((): NodeJS.WriteStream => {
    const stream = get?.call(process);
    return Object.assign(stream, { write: reporting(stream.write) });
  });
  if (get) Object.defineProperty(process, "stderr", { get: stderr });
  if (network === "offline" && !process.env.OFFHAND_SILENT) noticeServers();
}
