let listener: (() => void) | undefined;

export function onPulse(callback: () => void): void {
  listener = callback;
}

/** Long synchronous work calls this, so that the thread waiting for the installer does not take it for dead. */
export function pulse(): void {
  listener?.();
}
