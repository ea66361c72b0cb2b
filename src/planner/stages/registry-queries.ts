// What a command may ask of the network, or of what registries once said, without installing anything.
import { own } from "../../base/data.ts";
import type { Installer } from "../../install/installer.ts";
import type { HeldBack } from "../../resolve/cache-choice.ts";
import type { Metadata } from "../../resolve/metadata.ts";

export interface RegistryQueries extends Pick<Installer, "http" | "client"> {
  metadata(): Metadata;
  /** What the registry would give now, whatever is cached or locked. */
  newest(name: string, range: string): Promise<string>;
  /** The better version that a setting which still applies kept out when this one was chosen. */
  heldBack(name: string, version: string): HeldBack | undefined;
}

export function registryQueriesWith({
  http,
  client,
  picker,
  versionCache,
}: Pick<Installer, "http" | "client" | "picker" | "versionCache">): RegistryQueries {
  return {
    http,
    client,
    metadata: () => picker().metadata,
    newest: (name, range) => picker().newest(name, range),
    heldBack(name, version) {
      const held = own(versionCache.notes(name).heldBack, version);
      return held && picker().gateFor(name, "latest")?.origins.includes(held.origin) ? held : undefined;
    },
  };
}
