import { onTestFinished } from "vitest";
import { RECORDED, recorded, serve } from "../../scripts/replay-registry.mjs";
import { sandbox } from "./sandbox.ts";

/** A sandbox whose loopback registry replays real packages. npm records each one once. */
export async function realSandbox() {
  const { url, log, close } = await serve(recorded(RECORDED));
  onTestFinished(close);
  return sandbox({ registry: { url, drain: () => log.splice(0) } });
}
