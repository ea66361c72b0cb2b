// The IPC channel to the parent. It is the script's, so offhand reads nothing from it before the script starts.
import type { ChildProcess, SendHandle, Serializable } from "node:child_process";

interface Handle {
  fd: number;
  bytesRead: number;
  readStart(): void;
  readStop(): void;
  close(): void;
}

const bySymbol = (holder: object, name: string): symbol | undefined =>
  Object.getOwnPropertySymbols(holder).find(({ description }) => description === name);

/** Nothing on Bun, which reads only once there is a listener. */
function handleOfChannel(): Handle | undefined {
  const key = process.send && bySymbol(process, "kChannelHandle");
  return (key && Reflect.get(process, key)) || undefined;
}

export const holdChannel = (): void => handleOfChannel()?.readStop();

export const releaseChannel = (): void => handleOfChannel()?.readStart();

export interface Channel {
  serialization: "json" | "advanced";
  fd: number | undefined;
  /** Set where another process can take the channel over as it is. */
  unread?: Pick<Handle, "fd" | "close">;
}

export function currentChannel(): Channel | undefined {
  if (!process.send || !process.connected) return undefined;
  const handle = handleOfChannel();
  return {
    serialization: handle && bySymbol(handle, "kMessageBuffer") ? "advanced" : "json",
    fd: handle?.fd,
    // Windows has no descriptor for it.
    unread: handle?.bytesRead === 0 && process.platform !== "win32" ? handle : undefined,
  };
}

/** For a channel that cannot be handed on. Resolves once all that the child has sent is on its way. */
export function relayChannel(child: ChildProcess): Promise<void> {
  let sent = Promise.resolve();
  const closing = (handle: SendHandle) => () => void (handle && "close" in handle && handle.close());
  child.on("message", (message, handle) => {
    if (!process.connected) return;
    sent = new Promise<void>((done) => process.send?.(message, handle, {}, () => done())).then(closing(handle));
  });
  process.on(
    "message",
    (message, handle) =>
      child.connected && child.send(message as Serializable, handle as SendHandle, closing(handle as SendHandle)),
  );
  process.on("disconnect", () => child.connected && child.disconnect());
  releaseChannel();
  return new Promise<void>((done) => child.on("disconnect", done))
    .then(() => sent)
    .then(() => void (process.connected && process.disconnect?.()));
}
