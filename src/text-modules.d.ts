/** An expression on one line that gives the file's default export. scripts/text-modules.mjs makes it. */
declare module "*?text" {
  const text: string;
  export default text;
}
