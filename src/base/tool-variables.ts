// Internal variables: not for users to set.

/** The part of NODE_PATH that `offhand task` or `offhand x` added, for a fetched command or an isolated tree. */
export const HOISTED_FOLDERS = "__OFFHAND_HOISTED";

/** The folder on PATH that has the commands of a script's package block. */
export const SCRIPT_BINS = "__OFFHAND_BINS";

/** Where a call began that went on in another member of the workspace, for `INIT_CWD`. */
export const STARTED_IN = "__OFFHAND_STARTED_IN";

/** The folder of the package whose install script is running. */
export const BUILDING = "__OFFHAND_BUILDING";

/** Set for the first process in the sandbox, which tells the one outside of failures. Says whether it has a network. */
export const REPORTS_DENIALS = "__OFFHAND_DENIALS";
