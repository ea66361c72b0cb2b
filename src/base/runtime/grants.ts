// The flags that open the sandbox, and the errors of a run that cannot have one.
import { OffhandError, usageError } from "../errors.ts";
import { nameOfFlag } from "./node-flags.ts";

export const isGrant = (flag: string): boolean => /^--allow-(fs-read|fs-write|net|env)$/.test(nameOfFlag(flag));

export const isPermissionFlag = (flag: string): boolean => /^--(experimental-)?permission$/.test(flag);

export const grantWithoutSandbox = (flag: string): OffhandError =>
  usageError(`${nameOfFlag(flag)} opens a sandbox, and this run has none`, "Add --sandbox.");

export const unconfinable = (subject: string): OffhandError =>
  new OffhandError(
    "not-allowed",
    `${subject} cannot run in the sandbox that --sandbox or OFFHAND_SANDBOX asks for, so nothing was run`,
    "Only a script, -e and `x` can, under `offhand --sandbox`. To run without one, set OFFHAND_SANDBOX=0 and leave the flag out.",
  );
