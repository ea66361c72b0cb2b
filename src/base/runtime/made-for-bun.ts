import type { Fields } from "../data.ts";
import { fieldsOf } from "../data.ts";
/** Whether a package's manifest shows that it is written for Bun first, as Elysia's does. */
export function isMadeForBun({ engines, peerDependencies }: Fields): boolean {
  const [{ bun, node }, peers] = [fieldsOf(engines), fieldsOf(peerDependencies)];
  return node === undefined && (bun !== undefined || "@types/bun" in peers || "bun-types" in peers);
}
