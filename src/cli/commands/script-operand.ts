import { isWebAddress } from "../../base/text.ts";
import type { RunContext } from "../../plan/plan.ts";
import { copyScript } from "../../script-copy/copy.ts";
import { findScript } from "../find-script.ts";

/** For a file, a URL, or `-` for stdin. */
export const contextOf = async (target: string): Promise<RunContext> =>
  target === "-" || isWebAddress(target) ? copyScript(target, undefined) : findScript(target);
