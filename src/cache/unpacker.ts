// A large archive is unpacked in a thread of its own, so that downloads and smaller archives go on meanwhile.

import { type Failure, failureOf, OffhandError } from "../base/errors.ts";
import { inLull } from "../base/lull.ts";
import { Slots } from "../base/slots.ts";
import { dataOfOwnThread, startOwnThread, threads } from "../base/threads.ts";
import { type Archive, claimedSize } from "./archive.ts";
import type { Unpacked } from "./package-writer.ts";
import { unpack } from "./unpack.ts";

const BUNDLE = "unpacker.cjs";
/** A smaller one is done before a thread has started. */
const WORTH_A_THREAD = 8 * 2 ** 20;
/** Each thread holds an archive in memory. */
const slots = new Slots(2);

type Job = { job: Parameters<typeof unpack> };
type Outcome = { unpacked: Unpacked } | { failure: Failure };

export async function unpackSoon(...job: Job["job"]): Promise<Unpacked> {
  const [archive, , subject]: [Archive, string, string] = job;
  if (claimedSize(archive) < WORTH_A_THREAD) return inLull(() => unpack(...job));
  const outcome = await slots.run(
    () =>
      new Promise<Outcome>((resolve) => {
        const message = `the thread that unpacks ${subject} died\n  Run again. If it dies again, check the free memory.`;
        const died = (): void => resolve({ failure: { reason: "internal", message } });
        startOwnThread(BUNDLE, { job }).on("message", resolve).on("error", died).on("exit", died);
      }),
  );
  if ("failure" in outcome) throw new OffhandError(outcome.failure.reason, outcome.failure.message);
  return outcome.unpacked;
}

function attempt({ job }: Job): Outcome {
  try {
    return { unpacked: unpack(...job) };
  } catch (error) {
    return { failure: failureOf(error) };
  }
}

const ownJob = dataOfOwnThread<Job>(BUNDLE);
if (ownJob) threads().parentPort?.postMessage(attempt(ownJob));
