import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const UNIT_TESTS = "test/**/*.unit.test.ts";

export default defineConfig({
  test: {
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    projects: [
      // scripts/build.mjs defines the same two for the product.
      {
        define: { __VERSION__: '"0.0.0"', __BUILD__: '"test"' },
        test: { name: "unit", include: [UNIT_TESTS], testTimeout: 60_000 },
      },
      {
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
