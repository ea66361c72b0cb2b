import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { random } from "../../../scripts/random.mjs";
import { parseLockfile } from "../../../src/project/lockfiles/find.ts";
import { isPackageName } from "../../../src/specifier/parse.ts";
import { installWith, MANAGERS } from "../../support/managers.ts";
import { sandbox } from "../../support/sandbox.ts";

// Bun prints a bun.lockb in Yarn's format, which is covered.
test.each(Object.keys(MANAGERS).filter((name) => name !== "bun binary"))(
  "a mutated lockfile of %s is read, or refused by name",
  async (manager) => {
    const box = await sandbox();
    box
      .publish("core@1.0.0")
      .publish("@s/b@1.0.0", { peerDependencies: { core: "1" } })
      .publish("extra@1.0.0", { os: ["aix"] });
    box.publish("a@1.0.0", { dependencies: { b: "npm:@s/b@1", core: "1" }, optionalDependencies: { extra: "1" } });
    box.write({
      "package.json": { name: "project", dependencies: { a: "1", lib: "file:./lib" } },
      "lib/package.json": { name: "lib", version: "1.0.0" },
    });
    await installWith(manager, box.dir, box.registry.url);
    const file = box.path(MANAGERS[manager].lockfile);
    const original = readFileSync(file, "utf8");
    const { below, pick } = random(5);
    const outcomes = { read: 0, refused: 0 };
    for (let round = 0; round < 400; round++) {
      const start = below(original.length);
      const inserted = pick(["", "", "null", "../", '"', "{", "[]", ":", "\n", "@", "__proto__", "%", "0", "*a "]);
      const text = original.slice(0, start) + inserted + original.slice(start + pick([0, 1, 5, 40, 1e6]));
      let lock;
      try {
        lock = parseLockfile(text, file);
      } catch (error) {
        expect(error, text).toMatchObject({
          name: "OffhandError",
          reason: "input",
          message: expect.stringContaining(file),
        });
        expect(error.message, text).not.toMatch(/Cannot read prop|is not (a function|iterable)/);
      }
      outcomes[lock ? "read" : "refused"]++;
      for (const { name, version, source, failure } of lock?.packages.values() ?? []) {
        if (failure) expect(failure.message).toContain(file);
        else if (!source) expect(isPackageName(name) && /^\d[\w.+-]*$/.test(version), text).toBe(true);
      }
    }
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(10);
  },
);
