// A large archive is unpacked in a thread of its own, so that downloads and smaller archives go on meanwhile.

import { whenIdle } from "../../base/concurrency/idle.ts";
import { Semaphore } from "../../base/concurrency/semaphore.ts";
import { dataOfOwnThread, startOwnThread } from "../../base/concurrency/threads.ts";
import { errorFrom, type Failure, failureOf } from "../../base/errors.ts";
import { threads } from "../../base/startup/index.ts";
import { type Archive, claimedSize } from "./archive.ts";
import type { OnWritten, Unpacked } from "./package-writer.ts";
import { unpack } from "./unpack.ts";

const BUNDLE = "unpacker.cjs";
/** A smaller one is done before a thread has started. */
const WORTH_A_THREAD = 8 * 2 ** 20;
/** Each thread holds an archive in memory. */
const slots = new Semaphore(2);

type Job = { job: [archive: Archive, folder: string, subject: string] };
type Outcome = { unpacked: Unpacked } | { failure: Failure };

export async function unpackSoon(job: Job["job"], onWritten: OnWritten): Promise<Unpacked> {
  const [archive, , subject] = job;
  if (claimedSize(archive) < WORTH_A_THREAD) return whenIdle(() => unpack(...job, onWritten));
  const outcome = await slots.run(
    () =>
      new Promise<Outcome>((resolve) => {
        const message = `the thread that unpacks ${subject} died\n  Run again. If it dies again, check the free memory.`;
        const died = (): void => resolve({ failure: { reason: "internal", message } });
        const hear = (told: string[] | Outcome): void => (Array.isArray(told) ? onWritten(told) : resolve(told));
        startOwnThread(BUNDLE, { job }).on("message", hear).on("error", died).on("exit", died);
      }),
  );
  if ("failure" in outcome) throw errorFrom(outcome.failure);
  return outcome.unpacked;
}

const tell = (message: string[] | Outcome): void => threads().parentPort?.postMessage(message);

function attempt({ job }: Job): Outcome {
  try {
    return { unpacked: unpack(...job, tell) };
  } catch (error) {
    return { failure: failureOf(error) };
  }
}

const ownJob = dataOfOwnThread<Job>(BUNDLE);
if (ownJob) tell(attempt(ownJob));
