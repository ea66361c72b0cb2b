// Which errors of a resolver mean only that it has no answer.
import { codeOf, messageOf } from "../../base/errors.ts";

export const isNotFound = (error: unknown): boolean =>
  /^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT|INVALID_MODULE_SPECIFIER|UNSUPPORTED_RESOLVE_REQUEST)$/.test(
    codeOf(error) ?? "",
  );

/** What Node may say of a stray node_modules or package.json, and of a specifier that only offhand can read. */
const OF_NODE =
  /^(MODULE_NOT_FOUND|ERR_(PACKAGE_\w+|INVALID_(PACKAGE_\w+|URL\w*|FILE_URL_\w+)|UNSUPPORTED_ESM_URL_SCHEME|UNKNOWN_FILE_EXTENSION))$/;

/** Any other error is a hook's own, and the script's to see. ts-node's copy of Node's resolver sets no codes. */
export const leavesItOpen = (error: unknown): boolean =>
  isNotFound(error) ||
  OF_NODE.test(codeOf(error) ?? "") ||
  /^(Cannot find (module|package)|Directory import|ERR_[A-Z_]+ )/.test(messageOf(error));
