// The entry for `--require`, with which offhand starts other Node processes.
import { isWorker } from "../../base/concurrency/threads.ts";
import { hasLoaderFlag, hasOtherRequires } from "../../base/runtime/flags.ts";
import { loadCore } from "../../boot.ts";

// A thread inherits the flag, but gets the loader in another way, unless a preload of the user's needs it now.
if (!isWorker() || hasOtherRequires() || hasLoaderFlag()) loadCore(__dirname).preloadByRequire();
