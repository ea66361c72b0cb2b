import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { registrationPoint } from "../../src/compile/evaluated.ts";
import { bunArgs, isLostOnBun, nodeArgs } from "../../src/hooks/children/runtime-args.ts";
import { runAsync, runSync } from "../../src/hooks/node/chain.ts";
import { facadeUrl, withoutFacade } from "../../src/hooks/node/facade-urls.ts";
import { resolveImport } from "../../src/hooks/node/resolve.ts";
import { route } from "../../src/hooks/route.ts";
import { Session } from "../../src/hooks/session.ts";
import { HookState } from "../../src/hooks/state.ts";
import { emptyPlan, runContextIn } from "../support/plans.ts";
import { temporaryFolder, writeFiles } from "../support/process.ts";

/** A script whose plan sends `kit` to a view. */
function planned(files = {}) {
  const folder = temporaryFolder();
  writeFiles(folder, { "s.ts": "", ...files });
  const context = runContextIn(folder);
  const view = join(context.cacheRoot, ".views-v1", "kit@1.0.0-0123456789abcdef0123456789abcdef");
  const redirect = { from: view, request: "kit" };
  const session = new Session(context, false);
  const plan = emptyPlan({
    files: { [context.script]: { resolutions: { kit: redirect } } },
    hoisted: { kit: redirect },
  });
  session.adopt({ plan, graph: "", failures: [] });
  const url = (path) => pathToFileURL(join(folder, path)).href;
  return { state: new HookState(session), session, script: context.script, view, redirect, url };
}

/** Gives the result, and what the next hook was asked. */
function resolving({ state, url }, specifier, next) {
  const asked = [];
  const result = runSync(resolveImport(state, specifier, url("s.ts")), (call) => {
    asked.push(call[0]);
    return next(...call);
  });
  return [result.url, asked];
}

describe("route", () => {
  test.each(["node:fs", "./a", "data:text/javascript,"])("leaves %s to the runtime", (specifier) => {
    const { session, script } = planned();
    expect(route(session, { specifier, importer: script, kind: "import" })).toBeUndefined();
  });

  test("gives the plan's answer to the script and to its neighbours", () => {
    const { session, script, redirect } = planned();
    for (const importer of [script, join(script, "../other.ts")])
      expect(route(session, { specifier: "kit", importer, kind: "import" })).toEqual(redirect);
  });

  test("gives a package what the script imports, and nothing else that it does not declare", () => {
    const { session, view } = planned();
    const importer = join(view, "../other@1.0.0-0123456789abcdef0123456789abcdef/node_modules/other/index.js");
    const routed = (specifier) => route(session, { specifier, importer, kind: "require" });
    expect(routed("kit/sub")).toEqual({ from: view, request: "kit/sub" });
    expect(routed("stranger")).toEqual({ otherwise: expect.objectContaining({ reason: "not-found" }) });
    expect([...session.missed]).toEqual(["stranger"]);
  });
});

describe("the strategy", () => {
  const inView = (specifier, parentURL) => {
    if (!parentURL.includes(".views-v1")) throw Object.assign(new Error("none"), { code: "ERR_MODULE_NOT_FOUND" });
    return { url: new URL(`node_modules/${specifier}/index.js`, parentURL).href };
  };

  test("alone, offhand answers for a compiled file, and asks Node only inside a view", () => {
    const run = planned({ "u.ts": "" });
    expect(resolving(run, "./u?v=1", inView)).toEqual([`${run.url("u.ts")}?v=1`, []]);
    expect(resolving(run, "kit", inView)).toEqual([expect.stringMatching(/node_modules\/kit\/index.js$/), ["kit"]]);
  });

  test("once another hook is noticed, its answer comes first", () => {
    const run = planned({ "u.ts": "" });
    run.state.noticeOtherHooks();
    for (const specifier of ["./u", "kit"])
      expect(resolving(run, specifier, () => ({ url: "virtual:theirs" }))).toEqual(["virtual:theirs", [specifier]]);
    expect(resolving(run, "kit", inView)[0]).toMatch(/node_modules\/kit\/index.js$/);
    expect(run.state.strategy.remembered("import")).toBeUndefined();
  });

  test("the registry is left out for as long as any try at that import lasts", () => {
    const { lastResort } = planned().state;
    const asked = { specifier: "a", importer: "/s.js", kind: "import" };
    const ends = [lastResort.leaveRegistryOut(asked), lastResort.leaveRegistryOut(asked)];
    expect(lastResort.isRegistryLeftOut({ ...asked, kind: "require" })).toBe(false);
    expect(ends.map((end) => end() ?? lastResort.isRegistryLeftOut(asked))).toEqual([true, false]);
  });
});

test("a hook that is written once runs either way, and can catch the next hook's error", async () => {
  function* hook() {
    try {
      return yield "first";
    } catch {
      return `${yield "second"}!`;
    }
  }
  const next = (word) => (word === "first" ? JSON.parse(word) : word);
  expect([runSync(hook(), next), await runAsync(hook(), async (word) => next(word))]).toEqual(["second!", "second!"]);
});

test("a facade's URL gives its target back", () => {
  const target = "file:///a%20b.js#c";
  expect([facadeUrl("export {} // #", target), target].map(withoutFacade)).toEqual([target, target]);
});

test.each([
  ['require("node:fs"); f("import(a)") // require("a")', undefined],
  ['require("a")', 0],
  ["f(require)", 0],
  ['#!/bin/node\nimport("a")', 12],
  ['/* "x" */ "use strict"\nnew Worker(a)', 22],
])("a worker's code %j registers the hooks at %s", (code, offset) => expect(registrationPoint(code)).toBe(offset));

test("the loader comes before the user's preloads, on Node and on Bun", () => {
  const loader = expect.stringMatching(/loader\.js$/);
  const preload = expect.stringMatching(/preload\.cjs$/);
  expect(nodeArgs(["--watch", "--require=a"])).toEqual(["--require", preload, "--watch", "--require=a"]);
  expect(bunArgs(["--import=a"])).toEqual(["--no-install", "--preload", loader, "--preload=a"]);
  expect(["--watch", "--enable-source-maps", "--permission"].filter(isLostOnBun)).toEqual(["--permission"]);
});
