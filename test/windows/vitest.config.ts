import { defineConfig } from "vitest/config";

// Apart from `npm test`, since it needs Wine.
export default defineConfig({
  test: {
    include: ["test/windows/*.wine.ts"],
    globalSetup: "test/windows/setup.ts",
    testTimeout: 180_000,
  },
});
