import { renameSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { renameWithRetries } from "../../src/base/rename.ts";

vi.mock("node:fs", async (original) => ({ ...(await original()), renameSync: vi.fn() }));

function triesWith(codes, to = "/nowhere/to") {
  const left = [...codes];
  renameSync.mockReset().mockImplementation(() => {
    if (left.length > 0) throw Object.assign(new Error("refused"), { code: left.shift() });
  });
  try {
    renameWithRetries("/nowhere/from", to, 30);
    return `done after ${renameSync.mock.calls.length}`;
  } catch ({ code }) {
    return `${code} after ${renameSync.mock.calls.length}`;
  }
}

test("only a refusal that may pass is tried again, and not for ever", () => {
  expect(triesWith(["EPERM", "EBUSY", "EACCES"])).toBe("done after 4");
  expect(triesWith(Array(100).fill("EPERM"))).toBe("EPERM after 4");
  expect(triesWith(["ENOENT"])).toBe("ENOENT after 1");
  expect(triesWith(["EPERM"], "/")).toBe("EPERM after 1");
});
