let listener: (() => void) | undefined;

export function onHeartbeat(callback: () => void): void {
  listener = callback;
}

/** Long synchronous work calls this, so that the thread waiting for the planner does not take it for dead. */
export function heartbeat(): void {
  listener?.();
}
