// Answers one question of the hooks, and remembers the answer for the next run.
import { join } from "node:path";
import { errorFrom, OffhandError } from "../base/errors.ts";
import { shortHash } from "../base/hash/short-hash.ts";
import { liveLeases } from "../cache/leases.ts";
import { announce } from "../install/announce.ts";
import { answerKey, type Reply, type Request, type Step } from "../plan/plan.ts";
import { remember } from "../plan/store.ts";
import { TAG_LIFETIME } from "../resolve/versions.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import { Roots } from "./graph/graph.ts";
import { materialize } from "./install.ts";
import { type Services, withServices } from "./stages.ts";
import { answerFor, offersOf } from "./record.ts";
import { findBun } from "./runtime/bun-binary.ts";
import { checkEngines, needOfBun } from "./runtime/engines.ts";
import { type Import, JSX_RUNTIME, Survey, surveyScript } from "./scan/scan.ts";

export const planStep = (request: Request): Promise<Reply> =>
  withServices(request.context, (services) => plan(services, request), request.now);

async function surveyQuestion(services: Services, { question, knownFiles, context }: Request): Promise<Survey> {
  const survey = new Survey(services, knownFiles);
  if ("probe" in question) {
    await survey.add({
      file: context.script ?? join(context.home, "[eval]"),
      specifier: question.probe,
      kind: "require",
      isStatic: false,
    });
    return survey;
  }
  const { file, specifier, kind = "import" } = question;
  await survey.read(file, specifier === undefined ? kind : "import");
  const isAsked = (item: Import): boolean =>
    item.file === file && answerKey(item.specifier, item.kind) === answerKey(specifier ?? "", kind);
  if (specifier !== undefined && !survey.imports.some(isAsked))
    await survey.add({ file, specifier, kind, isStatic: true, isInjected: JSX_RUNTIME.test(specifier) });
  await survey.finish();
  return survey;
}

async function plan(services: Services, request: Request): Promise<Reply> {
  const { context, question, graphs } = request;
  const { project, now, expireAt, cache } = services;
  const script =
    "file" in question && question.file === context.script && graphs.length === 0 && !question.specifier
      ? question.file
      : undefined;
  const survey = await (script ? surveyScript(services) : surveyQuestion(services, request));
  const roots = new Roots(services, graphs);
  const step: Step = { id: "", graphId: "", stamps: {}, files: {}, offers: {}, declared: [], held: [], warnings: [] };
  const failures: Reply["failures"] = [];

  const need = script && needOfBun(services, survey);
  if (need) step.bun = await findBun(services, project.engines.bun ?? "*", `to run the script, since ${need}`);
  else {
    if (script) checkEngines(services);
    await roots.add(survey.imports);
    const made = await materialize(services, roots, true);
    announce(services, roots);
    for (const [file, compiled] of survey.files) step.files[file] = { ...compiled, answers: {} };
    const needed = new Set("file" in question ? survey.neededBy(question.file) : survey.imports);
    for (const item of survey.imports) {
      const { file, specifier, kind, failure, isListed } = item;
      if (failure && isListed)
        throw new OffhandError(
          failure.reason,
          `Cannot install ${specifier.slice("npm:".length)} for the package block of ${file}: ${failure.message}`,
        );
      if (failure) {
        failures.push([file, answerKey(specifier, kind), failure]);
        // An import that may never run, of something that does not exist, must not slow every run.
        step.hasGaps = true;
        expireAt(
          !needed.has(item) && /^(not-found|no-version|specifier|not-allowed)$/.test(failure.reason)
            ? now + TAG_LIFETIME
            : now,
        );
      } else if ("file" in question) {
        step.files[file] ??= { answers: {} };
        const node = roots.nodes.get(item);
        if (parseSpecifier(specifier).type !== "builtin")
          step.files[file].answers[answerKey(specifier, kind)] = answerFor(item, node, made);
      }
    }
    Object.assign(
      step,
      { hasComputedImports: survey.hasComputedImports, held: made.held, warnings: [...services.warnings] },
      offersOf(services, roots, made, survey),
    );
    step.importsThreads = survey.imports.some(({ specifier }) => /^(node:)?worker_threads$/.test(specifier));
    step.staticImports = [...needed].flatMap((item) => {
      const { from, request } = item.kind === "import" && script ? answerFor(item, roots.nodes.get(item), made) : {};
      return from && request && !item.isListed ? [{ from, request }] : [];
    });
    const [probed] = "probe" in question ? survey.imports : [];
    if (probed?.failure) throw errorFrom(probed.failure);
    if (probed) step.offers[probed.specifier] ??= null;
  }

  const graph = roots.snapshot();
  step.graphId = shortHash(
    step.held
      .map(({ view }) => view)
      .sort()
      .join(),
  );
  step.id = shortHash(JSON.stringify([request.key, graph, step.graphId, Object.keys(step.files).sort()]));
  step.stamps = services.stamps();
  step.expires = services.expires;
  if (step.expires === undefined || step.expires > now) remember(cache, request.key, { step, graph });
  // Killed runs leave their leases behind.
  liveLeases(cache.writable);
  return { step, graph, failures, hasDownloaded: services.entries.created.size > 0 };
}
