// Runs a confined program in this one's place: it gets the terminal and the signals, and this process ends as it does.

import { closeSync, readFileSync } from "node:fs";
import type { Readable } from "node:stream";
import { fieldsOf } from "../base/data.ts";
import { REPORTS_DENIALS } from "../base/tool-variables.ts";
import { release } from "../cache/leases.ts";
import { inheritedDescriptors } from "../hooks/children/descriptors.ts";
import { DENIALS_DESCRIPTOR } from "../hooks/denials.ts";
import type { Confinement } from "./bubblewrap.ts";
import { argumentsOf, findBubblewrap, noSandbox } from "./bubblewrap.ts";

const STATUS_DESCRIPTOR = 4;
const NEEDS_NAMESPACES =
  "It needs user namespaces, which a container or an AppArmor rule may forbid. docs/safety.md says where it has been tested.";
const MOST_REPORTED = 500_000;

/** What a terminal sends to all of a job. The sandbox is in another session, so they reach only this process. */
const FOR_GROUP: NodeJS.Signals[] = ["SIGINT", "SIGQUIT", "SIGHUP", "SIGWINCH", "SIGCONT"];
const FOR_PROGRAM: NodeJS.Signals[] = ["SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM"];

export interface Ending {
  code: number;
  /** The signal that was passed on and ended it. */
  signal?: NodeJS.Signals;
  /** The errors that it threw or printed. They are a stranger's text. */
  errors: string[];
}

function collected(stream: Readable): () => string {
  let text = "";
  stream.setEncoding("utf8").on("data", (chunk) => {
    if (text.length < MOST_REPORTED) text += chunk;
  });
  stream.on("error", () => {});
  return () => text;
}

/** bubblewrap says one thing on each line. */
function statusField(text: string, name: string): number | undefined {
  const values = text
    .split("\n")
    .slice(0, -1)
    .map((line) => fieldsOf(JSON.parse(line))[name]);
  return values.find((value) => typeof value === "number");
}

/** The sandbox's first process is bubblewrap's, and leads the group. */
function programBelow(first: number): number | undefined {
  try {
    return Number.parseInt(readFileSync(`/proc/${first}/task/${first}/children`, "latin1"), 10) || undefined;
  } catch {
    return -first;
  }
}

function send(target: number, signal: NodeJS.Signals): void {
  try {
    process.kill(target, signal);
  } catch {
    // It has just ended.
  }
}

export function runConfined(confinement: Confinement, command: string[]): Promise<Ending> {
  const { spawn }: typeof import("node:child_process") = require("node:child_process");
  // An open descriptor is a way out.
  for (const { number, survivesExec } of inheritedDescriptors()) if (survivesExec) closeSync(number);
  const args = ["--json-status-fd", String(STATUS_DESCRIPTOR), ...argumentsOf(confinement, command)];
  const env = { ...confinement.env, [REPORTS_DENIALS]: confinement.hasNetwork ? "online" : "offline" };
  const child = spawn(findBubblewrap(), args, { env, cwd: "/", detached: true, stdio: [0, 1, 2, "pipe", "pipe"] });
  const [errors, status] = [
    collected(child.stdio[DENIALS_DESCRIPTOR] as Readable),
    collected(child.stdio[STATUS_DESCRIPTOR] as Readable),
  ];
  const passed = new Set<NodeJS.Signals>();
  const pass = (signal: NodeJS.Signals, isForGroup: boolean): void => {
    const first = statusField(status(), "child-pid");
    const program = first && programBelow(first);
    passed.add(signal);
    if (first && program) send(isForGroup ? -first : program, signal);
    else if (child.exitCode === null) setTimeout(pass, 10, signal, isForGroup).unref();
  };
  for (const signal of [...FOR_GROUP, ...FOR_PROGRAM])
    process.on(signal, () => pass(signal, FOR_GROUP.includes(signal)));
  process.on("SIGTSTP", () => {
    pass("SIGSTOP", true);
    send(process.pid, "SIGSTOP");
  });
  return new Promise((resolve, reject) => {
    child.on("error", (error) =>
      reject(noSandbox(`bubblewrap cannot be started (${error.message})`, "Install it again.")),
    );
    // There is nothing to explain, and the kernel takes a while to clear a sandbox away.
    child.stdio[STATUS_DESCRIPTOR]?.on(
      "data",
      () => statusField(status(), "exit-code") === 0 && resolve({ code: 0, errors: [] }),
    );
    child.on("close", (_code, killedBy) => {
      const code = statusField(status(), "exit-code");
      if (code === undefined && !killedBy)
        return reject(noSandbox("bubblewrap failed, as it says above", NEEDS_NAMESPACES));
      const { constants }: typeof import("node:os") = require("node:os");
      const signal = killedBy ?? [...passed].find((one) => code === 128 + constants.signals[one]);
      resolve({ code: code ?? 1, signal, errors: errors().split("\0") });
    });
  });
}

export function endAsConfined({ code, signal }: Ending, cacheRoot: string): never {
  release(cacheRoot);
  if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  process.exit(code);
}
