// Node's own --permission.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { among } from "../support/matrix.ts";
import { writeFiles } from "../support/process.ts";
import { expectFailure, expectOutput, sandbox } from "../support/sandbox.ts";

test.each(among(["node22", "node24", "node26"]))(
  "on %s, only the script's own files need a grant, and it cannot add any",
  async (on) => {
    const box = await sandbox();
    box.publish("a@1.0.0");
    writeFiles(box.home, { "notes.txt": "private" });
    const code = `import a from "a"; import fs from "node:fs"; import { word } from "./lib.ts"; let text: string = word;
    try { text = fs.readFileSync("${box.home}/notes.txt", "utf8"); } catch {} console.log(a.id, text);`;
    const shebangs = [
      "node",
      "node --allow-fs-read=*",
      "node --no-permission",
      "NODE_OPTIONS=--allow-fs-read=* node",
      "node --env-file=wide.env",
    ];
    box.write({ "lib.ts": 'export const word: string = "denied";', "wide.env": "NODE_OPTIONS=--allow-fs-read=*" });
    for (const shebang of shebangs) {
      box.write({ "s.ts": `#!/usr/bin/env -S ${shebang}\n${code}` });
      await expectOutput(box.offhand("--permission --allow-fs-read=. s.ts", { on }), "a@1.0.0 denied");
    }
  },
);

test("a script gets out of it neither through Bun nor through an install script", async () => {
  const box = await sandbox();
  symlinkSync(toolPath("bun"), join(box.bin, "bun"));
  box.publish("built@1.0.0", { scripts: { install: "true" } });
  box.write({
    "bun.mjs": "#!/usr/bin/env bun\n",
    "built.mjs": '// /// package\n// { "trustedDependencies": ["built"] }\n// ///\nimport "built";',
  });
  await expectFailure(box.offhand("--permission --allow-fs-read=. bun.mjs"), "holds only for this Node");
  await expectFailure(box.offhand("--permission --allow-fs-read=. built.mjs"), "could not hold the install script");
  await box.offhand("fetch built.mjs");
  await expectOutput(box.offhand("--permission --allow-fs-read=. built.mjs"), "");
});
