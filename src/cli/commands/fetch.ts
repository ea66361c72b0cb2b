import { announce } from "../../install/announce.ts";
import { Roots } from "../../planner/graph/graph.ts";
import { materialize } from "../../planner/install.ts";
import { findBun } from "../../planner/runtime/bun-binary.ts";
import { needOfBun } from "../../planner/runtime/engines.ts";
import { surveyScript } from "../../planner/scan/scan.ts";
import { checkNothingSkipped, checkSurvey, contextOf, inspect } from "./inspect.ts";

export async function fetchCommand(scripts: string[]): Promise<void> {
  for (const script of scripts) {
    await inspect(await contextOf(script), async (services) => {
      const survey = await surveyScript(services);
      const need = needOfBun(services, survey);
      if (need) await findBun(services, services.project.engines.bun ?? "*", `to run the script, since ${need}`);
      const roots = new Roots(services);
      await roots.add(survey.imports);
      // Bun makes its own builds, when the script first runs.
      await materialize(services, roots, !need);
      announce(services, roots);
      checkSurvey(services, survey);
      checkNothingSkipped(services);
    });
  }
}
