import { expect, test } from "vitest";
import { parseShebang } from "../../src/project/shebang.ts";

test.each([
  ["/usr/bin/env bun", { interpreter: "bun", bunFlags: [] }],
  [" /home/me/.bun/bin/bun\r", { interpreter: "bun", bunFlags: [] }],
  ["/usr/bin/env -S bun run --install=fallback -i --smol", { interpreter: "bun", bunFlags: ["--smol"] }],
  ["/usr/bin/env -S bunx --bun tsx", { interpreter: "bun" }],
  ["/usr/bin/env -S npx -y bun", { interpreter: "bun" }],
  ["/usr/bin/env -S bun x zx", { interpreter: "zx" }],
  ["/usr/bin/env npx zx@7", { interpreter: "zx", range: "7" }],
  [
    "/usr/bin/env -S zx --install --quiet --shell /bin/sh --env=.env --ext=.x",
    { zxOptions: { quiet: true, shell: "/bin/sh" }, nodeFlags: ["--env-file=.env"], ignored: ["--ext=.x"] },
  ],
  ["./node_modules/.bin/tsx", { interpreter: "tsx", nodeFlags: [] }],
  [
    "/usr/bin/env -S pnpm exec tsx watch --no-cache --tsconfig a.json --env-file .env",
    { nodeFlags: ["--watch", "--env-file=.env"], ignored: ["--tsconfig a.json"] },
  ],
  ["/usr/bin/env -S ts-node-esm -T --transpileOnly -r dotenv/config", { nodeFlags: ["--require=dotenv/config"] }],
  ["/usr/bin/env -S node --import tsx --loader=ts-node/esm --experimental-strip-types", { nodeFlags: [] }],
  [
    "/usr/bin/env -S node --import tsx-extra --title 'a b' -- # why",
    { nodeFlags: ["--import=tsx-extra", "--title=a b"] },
  ],
  [
    '/usr/bin/env -SA=1 NODE_OPTIONS="--import tsx --no-warnings" node',
    { interpreter: "node", env: { A: "1", NODE_OPTIONS: "--no-warnings" } },
  ],
  [`/usr/bin/env -S PATH=$\{PATH}:a node`, { env: {}, ignored: [`PATH=$\{PATH}:a`] }],
  ["/usr/bin/env -S deno run -A", { interpreter: "deno", nodeFlags: [], ignored: [] }],
])("#!%s", (line, expected) => expect(parseShebang(`#!${line}\nbun`)).toMatchObject(expected));

test.each(["#!/bin/sh", "#!/usr/bin/env -S offhand --bun", "#!/usr/bin/env bundle", "#!", "\n#!/usr/bin/env bun"])(
  "%j is nothing to offhand",
  (text) => expect(parseShebang(text)).toBeUndefined(),
);
