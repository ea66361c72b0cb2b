// Each project is installed by its manager and run with that node_modules, and then again by offhand without it.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { installWith } from "../support/managers.ts";
import { TOOL_VERSIONS } from "../support/project-tools.ts";
import { realSandbox } from "../support/real.ts";
import { expectOutput } from "../support/sandbox.ts";

const pinned = (...names) => Object.fromEntries(names.map((name) => [name, TOOL_VERSIONS[name]]));
const SUM = "export const sum = (a: number, b: number): number => a + b;\n";

/** A job is a folder, a script there, its exit code, and the part of its output that is its result. */
const PROJECTS = {
  "npm v3": {
    files: {
      "package.json": {
        name: "app",
        scripts: { test: "jest --no-cache", check: "tsc --noEmit" },
        devDependencies: pinned("jest", "ts-jest", "@types/jest", "typescript"),
        jest: { preset: "ts-jest" },
      },
      "tsconfig.json": {
        compilerOptions: {
          strict: true,
          esModuleInterop: true,
          skipLibCheck: true,
          target: "es2022",
          module: "commonjs",
        },
      },
      "sum.ts": SUM,
      // Nothing here declares @types/node.
      "sum.test.ts": `import { sep } from "node:path"; import { sum } from "./sum";
        test("adds", () => expect(sum(1, 2) + sep).toBe("3/")); test("fails", () => expect(sum(1, 2)).toBe(4));`,
      "wrong.ts": `import { sum } from "./sum"; sum(1, "2");`,
    },
    jobs: [
      [".", "test", 1, /Tests: +1 failed, 1 passed, 2 total/],
      [".", "check", 2, /^wrong\.ts\(1,37\): error TS2345[^\n]*$/],
    ],
  },
  "pnpm 10": {
    files: {
      "package.json": { name: "root", devDependencies: pinned("vitest", "vite") },
      "pnpm-workspace.yaml": "packages:\n  - packages/*\n",
      "packages/lib/package.json": {
        name: "lib",
        type: "module",
        exports: "./sum.ts",
        scripts: { test: "vitest run" },
      },
      "packages/lib/sum.ts": SUM,
      "packages/lib/sum.test.ts": `import { expect, test } from "vitest"; import { sum } from "./sum"; test("adds", () => expect(sum(1, 2)).toBe(3));`,
      "packages/web/package.json": {
        name: "web",
        type: "module",
        scripts: { build: "vite build && cat dist/assets/*.js | cksum" },
        dependencies: { lib: "workspace:*", ...pinned("rxjs") },
        devDependencies: pinned("vite"),
      },
      "packages/web/vite.config.ts": `import { defineConfig } from "vite"; export default defineConfig({});`,
      "packages/web/index.html": `<script type="module" src="./main.ts"></script>`,
      "packages/web/main.ts": `import { sum } from "lib"; import { of } from "rxjs"; of(sum(1, 2)).subscribe(console.log);`,
    },
    jobs: [
      ["packages/lib", "test", 0, /Tests +1 passed \(1\)/],
      ["packages/web", "build", 0, /^\d+ \d{4,}$/m],
    ],
  },
  "yarn classic": {
    files: {
      "package.json": {
        name: "app",
        scripts: { lint: "eslint src", test: "mocha" },
        dependencies: pinned("rxjs"),
        devDependencies: pinned("eslint", "eslint-plugin-import", "mocha"),
      },
      "eslint.config.mjs": `import plugin from "eslint-plugin-import";
        export default [{ plugins: { import: plugin }, rules: { "import/no-unresolved": 2, "import/no-extraneous-dependencies": 2 } }];`,
      "src/a.mjs": `import "rxjs";\nimport "./missing.mjs";\n`,
      "test/a.mjs": `import assert from "node:assert"; import { firstValueFrom, of } from "rxjs";
        it("emits", async () => assert.equal(await firstValueFrom(of(1)), 1));`,
    },
    jobs: [
      [".", "lint", 1, /2:8 +error +Unable to resolve path to module '.\/missing.mjs'.*\s+✖ 1 problem/],
      [".", "test", 0, /1 passing/],
    ],
  },
  bun: {
    files: {
      "package.json": {
        name: "app",
        scripts: { build: "nest build", postbuild: "node dist/main.js" },
        dependencies: pinned("@nestjs/common", "reflect-metadata", "rxjs"),
        devDependencies: pinned("@nestjs/cli", "typescript"),
      },
      "nest-cli.json": { sourceRoot: "src", compilerOptions: { deleteOutDir: true } },
      "tsconfig.json": {
        compilerOptions: {
          module: "commonjs",
          target: "es2022",
          outDir: "dist",
          experimentalDecorators: true,
          emitDecoratorMetadata: true,
          skipLibCheck: true,
        },
      },
      "src/main.ts": `import { Injectable } from "@nestjs/common";
        class Store {} @Injectable() class Service { constructor(readonly store: Store) {} }
        console.log("needs", Reflect.getMetadata("design:paramtypes", Service)[0].name);`,
    },
    jobs: [[".", "build", 0, /needs Store/]],
  },
};

test.each(Object.keys(PROJECTS))("tasks give what they give after an install by %s", async (manager) => {
  const box = await realSandbox();
  const { files, jobs } = PROJECTS[manager];
  box.write(files);
  const results = async () => {
    const found = [];
    for (const [folder, script, expectedCode, pattern] of jobs) {
      const options = { cwd: box.path(folder), env: { NO_COLOR: "1" } };
      const { code, stdout, stderr } = await box.offhand(["--silent", "task", script], options);
      expect(code, stdout + stderr).toBe(expectedCode);
      expect(stdout + stderr).toMatch(pattern);
      found.push(pattern.exec(stdout + stderr)[0]);
    }
    return found;
  };
  await installWith(manager, box.dir, box.registry.url);
  const installed = await results();
  expect(box.cached()).toEqual([]);
  await box.spawn("sh", ["-c", "rm -rf node_modules dist packages/*/node_modules packages/*/dist"]);
  expect(await results()).toEqual(installed);
  expect((await box.offhand("cache verify")).code).toBe(0);
});

test("x runs prettier, tsc and esbuild in an empty folder, the second time offline", async () => {
  const box = await realSandbox();
  const { prettier, typescript, esbuild } = TOOL_VERSIONS;
  for (const flags of [[], ["--offline"]]) {
    const x = (args, input) => box.offhand([...flags, "x", ...args.split(" ")], { input });
    box.registry.drain();
    await expectOutput(x(`prettier@${prettier} --parser babel`, "a( 'b' )"), 'a("b");');
    await expectOutput(x(`--package typescript@${typescript} tsc --version`), `Version ${typescript}`);
    await expectOutput(x(`esbuild@${esbuild} --loader=ts`, "let a: number = 1"), "let a = 1;");
  }
  expect([box.registry.drain(), readdirSync(box.dir)]).toEqual([[], []]);
});
