import { join } from "node:path";

export const runContextIn = (folder, env = {}) => ({
  ...{ script: join(folder, "s.ts"), home: folder, cwd: folder, env },
  ...{ cacheRoot: join(folder, "cache"), conditions: [] },
});

export const emptyPlan = (fields) => ({
  ...{ id: "id", graphId: "graph", stamps: {}, files: {}, settings: [], folders: {} },
  ...{ hoisted: {}, declared: [], packages: [], warnings: [] },
  ...fields,
});
