// The module that `module.register` loads. The build exports each of these hooks by name.
import { loadCore } from "../../boot.ts";

export const hooks = loadCore(__dirname).threadHooks();
