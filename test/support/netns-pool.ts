// A test that takes the registry setting away runs in a network namespace, so that a miss cannot reach a default host.
import { join } from "node:path";
import { ForksPoolWorker } from "vitest/node";

class NetnsWorker extends ForksPoolWorker {
  name = "netns";

  // Vitest has no setting for the program that it forks.
  start() {
    const { execPath } = process;
    this.env.TEST_NODE = execPath;
    process.execPath = join(import.meta.dirname, "node-in-netns.sh");
    try {
      return super.start();
    } finally {
      process.execPath = execPath;
    }
  }
}

export const netnsPool = { name: "netns", createPoolWorker: (options) => new NetnsWorker(options) };
