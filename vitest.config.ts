import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { constantsFor } from "./scripts/constants.mjs";
import { forVitest as textModules } from "./scripts/text-modules.mjs";

const UNIT_TESTS = "test/**/*.unit.test.ts";
/** Vitest empties the object that it is given. */
const constants = () => constantsFor("0.0.0", "test");

export default defineConfig({
  test: {
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    projects: [
      {
        define: constants(),
        plugins: [textModules],
        test: { name: "unit", include: [UNIT_TESTS], testTimeout: 60_000 },
      },
      {
        define: constants(),
        test: {
          name: "process",
          include: ["test/**/*.test.ts"],
          exclude: [UNIT_TESTS],
          globalSetup: "test/support/setup.ts",
          // Tests start real processes, and some wait for real timeouts. The limit only ends a hang.
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
