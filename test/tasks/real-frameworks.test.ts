import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { CHECKOUT } from "../../scripts/pack.mjs";
import { toolPath } from "../../scripts/tools.mjs";
import { lockWith } from "../support/managers.ts";
import { FRAMEWORKS, TOOL_VERSIONS } from "../support/project-tools.ts";
import { realSandbox } from "../support/real.ts";

vi.setConfig({ testTimeout: 900_000 });

const QUIET = {
  ...{ NO_COLOR: "1", CI: "1", DO_NOT_TRACK: "1", CHECKPOINT_DISABLE: "1" },
  ...Object.fromEntries(["NEXT", "NUXT", "ASTRO", "TURBO"].map((tool) => [`${tool}_TELEMETRY_DISABLED`, "1"])),
};

async function succeeds(running) {
  const { code, stdout, stderr } = await running;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

function offline(box, folder, command, env) {
  const unshare = ["--net", ...(process.getuid() === 0 ? [] : ["--map-root-user"])];
  const args = [...unshare, "sh", "-c", 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@"', "sh", ...command];
  return succeeds(box.spawn("unshare", args, { cwd: box.path(folder), env }));
}

async function linked(manager, files, folders = ["."]) {
  const box = await realSandbox();
  Object.assign(box.env, QUIET);
  box.write(files);
  for (const folder of folders) {
    await lockWith(manager, box.path(folder), box.registry.url);
    await succeeds(box.offhand("link", { cwd: box.path(folder) }));
  }
  return box;
}

const app = (dependencies, dev, build, more) => ({
  name: "app",
  type: "module",
  dependencies,
  scripts: { dev, build },
  ...more,
});

const APPS = {
  "Next with Turbopack": {
    manager: "npm v3",
    built: ".next/server/app/index.html",
    files: {
      "package.json": app(FRAMEWORKS.next, "next dev --turbopack -H 127.0.0.1 -p 4000", "next build --turbopack"),
      "app/layout.jsx": "export default function Layout({ children }) { return <html><body>{children}</body></html>; }",
      "app/page.jsx": `"use client";
        import { useState } from "react";
        export default function Page() { const [n, set] = useState(41); return <button onClick={() => set(0)}>{"count " + (n + 1)}</button>; }`,
    },
  },
  "Nuxt with @nuxt/ui": {
    manager: "pnpm 10",
    built: ".output/public/index.html",
    files: {
      "package.json": app(FRAMEWORKS.nuxt, "nuxt dev --host 127.0.0.1 --port 4000", "nuxt generate"),
      "nuxt.config.ts": `export default defineNuxtConfig({
        modules: ["@nuxt/ui"], css: ["~/main.css"], ui: { fonts: false }, devtools: { enabled: false }, compatibilityDate: "2026-01-01" });`,
      "app/main.css": '@import "tailwindcss";\n@import "@nuxt/ui";\n',
      "app/app.vue": '<template><UApp><UButton :label="`count ${41 + 1}`" /></UApp></template>',
    },
  },
  SvelteKit: {
    manager: "bun",
    built: ".svelte-kit/output/prerendered/pages/index.html",
    files: {
      "package.json": app(FRAMEWORKS.svelte, "vite dev --host 127.0.0.1 --port 4000", "vite build"),
      "vite.config.js": 'import { sveltekit } from "@sveltejs/kit/vite"; export default { plugins: [sveltekit()] };',
      "src/app.html": "<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>",
      "src/routes/+page.js": "export const prerender = true;",
      "src/routes/+page.svelte":
        "<script>let n = $state(41);</script><button onclick={() => n++}>count {n + 1}</button>",
    },
  },
  Astro: {
    manager: "yarn berry",
    built: "dist/index.html",
    files: {
      "package.json": app(FRAMEWORKS.astro, "astro dev --host 127.0.0.1 --port 4000", "astro build"),
      "src/pages/index.astro":
        '---\nconst n = 41;\n---\n<html><head></head><body>count {n + 1}<script>console.log("hi");</script></body></html>',
    },
  },
};

test.each(Object.keys(APPS))("%s builds, and its dev server gives a page and its scripts", async (name) => {
  const { manager, files, built } = APPS[name];
  const box = await linked(manager, files);
  await offline(box, ".", ["offhand", "task", "build"]);
  expect(box.read(built)).toContain("count 42");
  const visit = ["node", join(CHECKOUT, "test/support/visit.mjs"), "4000", "offhand", "task", "dev"];
  const { page, scripts } = JSON.parse(await offline(box, ".", visit));
  expect(page).toContain("count 42");
  expect(Object.keys(scripts).length, page).toBeGreaterThan(2);
  expect(Object.entries(scripts).filter(([, status]) => status !== 200)).toEqual([]);
  await succeeds(box.offhand("cache verify"));
});

test("two projects each get their own Prisma client", async () => {
  const project = (model) => ({
    [`${model}/package.json`]: {
      name: "app",
      dependencies: FRAMEWORKS.prisma,
      scripts: { generate: "prisma generate" },
    },
    [`${model}/prisma/schema.prisma`]: `generator client {\n  provider = "prisma-client-js"\n}\ndatasource db {\n  provider = "sqlite"\n}\nmodel ${model} {\n  id Int @id\n}\n`,
  });
  const models = ["Order", "Post"];
  const box = await linked("pnpm 10", { ...project("Order"), ...project("Post") }, models);
  // Prisma would download the engine for migrations, which generating does not use.
  for (const model of models)
    await offline(box, model, ["offhand", "task", "generate"], { PRISMA_SCHEMA_ENGINE_BINARY: "/bin/true" });
  for (const model of models)
    expect(
      await offline(box, model, ["node", "-p", 'Object.keys(require("@prisma/client").Prisma.ModelName).join()']),
    ).toBe(model);
  await succeeds(box.offhand("cache verify"));
});

test("turbo builds a workspace in order, with no pnpm installed", async () => {
  const box = await linked("pnpm 10", {
    "package.json": {
      name: "root",
      packageManager: "pnpm@10.18.3",
      devDependencies: FRAMEWORKS.turbo,
      scripts: { build: "turbo run build" },
    },
    "pnpm-workspace.yaml": "packages:\n  - packages/*\n",
    "turbo.json": { tasks: { build: { dependsOn: ["^build"], outputs: ["out.js"] } } },
    "packages/lib/package.json": { name: "lib", main: "out.js", scripts: { build: "echo 'exports.n = 42' > out.js" } },
    "packages/web/package.json": {
      name: "web",
      dependencies: { lib: "workspace:*" },
      scripts: { build: "node -p 'require(\"lib\").n' > out.js" },
    },
  });
  expect(await offline(box, ".", ["offhand", "task", "build"])).toContain("2 successful");
  expect(box.read("packages/web/out.js")).toBe("42\n");
});

test("simple-git-hooks installs the project's hook as it is linked", async () => {
  const box = await realSandbox();
  const manifest = {
    name: "app",
    devDependencies: FRAMEWORKS.hooks,
    "simple-git-hooks": { "pre-commit": "echo checked" },
  };
  box.write({ "package.json": manifest });
  await lockWith("yarn classic", box.dir, box.registry.url);
  await succeeds(box.spawn("git", ["init", "--quiet"]));
  await succeeds(box.offhand("--trust simple-git-hooks link"));
  expect(box.read(".git/hooks/pre-commit")).toContain("echo checked");
});

test("for npm's lockfile, the tree is that of npm ci", async () => {
  const box = await realSandbox();
  const pinned = (...names) => Object.fromEntries(names.map((name) => [name, TOOL_VERSIONS[name]]));
  box.write({
    "package.json": { name: "root", workspaces: ["packages/*"], devDependencies: pinned("jest", "eslint", "vite") },
    "packages/a/package.json": { name: "a", version: "1.0.0", dependencies: { ...pinned("mocha"), chalk: "5" } },
  });
  // Earlier versions record no libc, and so install musl's binaries too.
  await lockWith("npm 12", box.dir, box.registry.url);
  const listing = async () => {
    const line =
      "find . -name '.offhand-*' -o -name .package-lock.json -o -type l -printf '%p %l\\n' -o -type f -printf '%p %s\\n'";
    return (await succeeds(box.spawn("sh", ["-c", line]))).split("\n").sort();
  };
  await succeeds(box.offhand("link"));
  const ours = await listing();
  await succeeds(box.spawn("sh", ["-c", "rm -rf node_modules packages/*/node_modules"]));
  await succeeds(box.spawn("node", [toolPath("npm12"), "ci", "--ignore-scripts", "--no-audit"]));
  expect(ours.length).toBeGreaterThan(5000);
  expect(ours).toEqual(await listing());
});
