// Finds what a mistyped word was meant to be.

/** In letters added, dropped, changed or swapped with the next. */
function distance(one: string, other: string): number {
  const rows = [Array.from({ length: other.length + 1 }, (_item, column) => column)];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Infinity;
  for (let row = 1; row <= one.length; row++) {
    const cells = [row];
    rows.push(cells);
    for (let column = 1; column <= other.length; column++) {
      const isSwap = one[row - 1] === other[column - 2] && one[row - 2] === other[column - 1];
      const changed = at(row - 1, column - 1) + Number(one[row - 1] !== other[column - 1]);
      cells.push(
        Math.min(
          at(row - 1, column) + 1,
          at(row, column - 1) + 1,
          changed,
          isSwap ? at(row - 2, column - 2) + 1 : Infinity,
        ),
      );
    }
  }
  return at(one.length, other.length);
}

/** A word with few letters wrong, else the shortest that starts so. Nothing where none is near. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  const bare = (text: string): string => text.replace(/^-+/, "").toLowerCase();
  const typed = bare(word);
  const scored = [...known]
    .map((name) => ({ name, score: distance(typed, bare(name)) }))
    .sort((a, b) => a.score - b.score);
  const near = scored.find(({ score }) => score <= Math.min(3, Math.floor(word.length / 3)));
  return (near ?? scored.find(({ name }) => typed.length > 2 && bare(name).startsWith(typed)))?.name;
}

/** The start of a way out. */
export const didYouMean = (meant: string | undefined): string => (meant ? `Did you mean \`${meant}\`? ` : "");
