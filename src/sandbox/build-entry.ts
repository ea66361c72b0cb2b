// Started inside the sandbox, to run one package's install scripts.

import { fail } from "../base/output.ts";
import type { BuildJob } from "../install/build.ts";
import { runInstallScripts } from "../install/build.ts";

const [job, nodedir]: [BuildJob, string | null] = JSON.parse(process.argv[2] ?? "");
runInstallScripts(job, { cwd: job.folder, env: process.env }, nodedir ?? undefined).catch(fail);
