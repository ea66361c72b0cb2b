const NEEDS_NO_QUOTES = /^[\w@%+=:,./-]+$/;

export const quoteForSh = (word: string): string =>
  NEEDS_NO_QUOTES.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** For a command that the user is told to type. */
export const shellWord = (text: string): string =>
  process.platform === "win32" && !NEEDS_NO_QUOTES.test(text) ? `"${text}"` : quoteForSh(text);
