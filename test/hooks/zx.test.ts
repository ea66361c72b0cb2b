import { test } from "vitest";
import { realSandbox } from "../support/real.ts";
import { expectFailure, expectOutput, HOOK_KINDS, sandbox } from "../support/sandbox.ts";

test.each(HOOK_KINDS)("a zx shebang gives real zx's globals, and a comment a version, on %s", async (on) => {
  const box = await realSandbox();
  box.write({
    "s.mjs": `#!/usr/bin/env -S zx --install --quiet
      import { $ as imported } from "zx"; // @8.8.5
      import yaml from "yaml" // @~2.8.1
      const { stdout } = await $\`echo \${"a b"}; echo noise >&2\`;
      echo(stdout.trim(), argv.n, argv._, path.basename(__filename), imported === $, $.quiet, typeof yaml.parse,
        require("yaml/package.json").version.slice(0, 3), require("./lib.cjs"));`,
    "lib.cjs": "module.exports = typeof within;",
    bare: "#!/usr/bin/env -S npx zx@8.8.5\necho(await $`echo hi`, fs.existsSync(__dirname), process.argv.slice(3), argv._);",
    "node_modules/other/index.js": "",
  });
  await box.expectTwice(() => box.offhand("-i s.mjs --n=1 x", { on }), "a b 1 x s.mjs true true function 2.8 function");
  await expectOutput(box.offhand("bare a b", { on }), "hi true a,b a,b");
});

test("zx and the commented versions are locked, and an installed zx comes first", async () => {
  const box = await sandbox();
  const zx = (version) => ({ "globals.js": `globalThis.$ = { version: "${version}" };` });
  box.publish("zx@1.0.0", { files: zx(1), exports: { "./globals": "./globals.js" } });
  box.publish("a@1.0.0").publish("a@2.0.0");
  const script = (major) => `#!/usr/bin/env zx\nimport a from "a" // @^${major}\nconsole.log(a.id, $.version);`;
  box.write({ "s.mjs": script(2), "p/s.mjs": script(1), "p/node_modules/other/index.js": "" });
  await expectFailure(box.offhand(["--offline", "-e", "#!/usr/bin/env zx\n$.a"]), "runs without zx's globals");
  await expectOutput(box.offhand("s.mjs"), "a@2.0.0 1");
  box.write({ "s.mjs": script(1) });
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0 1");
  await expectOutput(box.offhand("lock s.mjs"), "locked 2 packages in s.mjs");
  await expectOutput(box.offhand("--frozen-lockfile s.mjs"), "a@1.0.0 1");
  await expectOutput(box.offhand("p/s.mjs"), "a@1.0.0 1");
  box.write({
    "p/node_modules/zx/package.json": { name: "zx", version: "0.1.0", exports: { "./globals": "./globals.js" } },
    "p/node_modules/zx/globals.js": zx("installed")["globals.js"],
  });
  await expectOutput(box.offhand("p/s.mjs"), "a@1.0.0 installed");
});
