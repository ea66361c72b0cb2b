import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/setup.ts",
    // Tests start real processes, and some wait for real timeouts. The limit only ends a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: Math.min(availableParallelism() + 1, 8),
  },
});
