// Synchronous work starves the sockets, and what they bring decides what is fetched next. So it waits for a lull.
import { Slots } from "./semaphore.ts";

const turns = new Slots(1);
let hasTraffic = false;

export function noteTraffic(): void {
  hasTraffic = true;
}

/** Runs `work` once a whole turn of the event loop has brought no data. */
export function inLull<Result>(work: () => Result): Promise<Result> {
  return turns.run(async () => {
    do {
      hasTraffic = false;
      await new Promise((resolve) => setImmediate(resolve));
    } while (hasTraffic);
    return work();
  });
}
