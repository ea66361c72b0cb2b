// `offhand add` and `offhand remove`.
import { addDependencies, removeDependencies } from "../../blocks/dependencies.ts";
import { hasTypes } from "../../types/types.ts";
import { print } from "../print.ts";
import { scriptToEdit } from "./script-operand.ts";
import { typesCommand } from "./types.ts";

const changing =
  (change: typeof addDependencies) =>
  async ([script = "", ...packages]: string[]): Promise<void> => {
    const context = scriptToEdit(script);
    const needsTypes = await hasTypes(context);
    print((await change(context, script, packages)).join("\n"));
    if (needsTypes) await typesCommand([script]);
  };

export const addCommand = changing(addDependencies);

export const removeCommand = changing(removeDependencies);
