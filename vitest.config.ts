import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { constantsFor } from "./scripts/constants.mjs";
import { forVitest as textModules } from "./scripts/text-modules.mjs";
import { IS_FULL } from "./test/support/matrix.ts";
import { netnsPool } from "./test/support/netns-pool.ts";

const UNIT_TESTS = "test/**/*.unit.test.ts";
const NETNS_TESTS = "test/**/*.netns.test.ts";
const REAL_TESTS = "test/**/real-*.test.ts";

/** Vitest empties the object that it is given as `define`. */
const project = (test) => ({ define: constantsFor("0.0.0", "test"), plugins: [textModules], test });

/** Tests start real processes, and some wait for real timeouts. The limit only ends a hang. */
const OF_PROCESSES = { globalSetup: "test/support/setup.ts", testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    projects: [
      project({ name: "unit", include: [UNIT_TESTS], testTimeout: 60_000 }),
      project({
        name: "process",
        include: ["test/**/*.test.ts"],
        exclude: [UNIT_TESTS, NETNS_TESTS, ...(IS_FULL ? [] : [REAL_TESTS])],
        ...OF_PROCESSES,
      }),
      project({ name: "netns", include: [NETNS_TESTS], pool: netnsPool, ...OF_PROCESSES }),
    ],
  },
});
