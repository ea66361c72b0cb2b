// Internal variables: not for users to set.

/** The part of NODE_PATH that `offhand task` or `offhand x` added. */
export const HOISTED_FOLDERS = "__OFFHAND_HOISTED";

/** The folder on PATH that has the commands of a script's package block. */
export const SCRIPT_BINS = "__OFFHAND_BINS";
