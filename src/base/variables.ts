export type Environment = Record<string, string | undefined>;

/** Windows ignores the case of a variable's name, but a copy of `process.env` does not. */
export function variableIn(env: Environment, name: string, platform = process.platform): string | undefined {
  if (Object.hasOwn(env, name)) return env[name];
  if (platform !== "win32") return undefined;
  const written = Object.keys(env).find((key) => key.toUpperCase() === name.toUpperCase());
  return written === undefined ? undefined : env[written];
}
