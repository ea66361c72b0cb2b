// Synchronous work starves the sockets, and what they bring decides what is fetched next. So it waits until they are idle.
import { Semaphore } from "./semaphore.ts";

const turns = new Semaphore(1);
let hasTraffic = false;

export function noteTraffic(): void {
  hasTraffic = true;
}

/** Runs `work` once a whole turn of the event loop has brought no data. */
export function whenIdle<Result>(work: () => Result): Promise<Result> {
  return turns.run(async () => {
    do {
      hasTraffic = false;
      await new Promise((resolve) => setImmediate(resolve));
    } while (hasTraffic);
    return work();
  });
}
