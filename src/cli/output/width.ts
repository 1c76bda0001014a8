// How many columns of a terminal a text takes. The tables that tell this for any script take longer to load than a
// small file takes to print, so they are loaded only for text that needs them.

const ONE_COLUMN_EACH = /^[\x20-\x7e…]*$/;

let measure: ((text: string) => number) | undefined;
let segmenter: Intl.Segmenter | undefined;

/** Must be awaited before these texts are measured, or with none, before any are. */
export async function prepareWidths(texts?: readonly (string | null)[]): Promise<void> {
  if (measure || texts?.every((text) => ONE_COLUMN_EACH.test(text ?? ''))) return;
  measure = (await import('string-width')).default;
}

export function widthOf(text: string): number {
  return measure && !ONE_COLUMN_EACH.test(text) ? measure(text) : text.length;
}

/** The characters as a reader sees them: a letter with its accents is one. */
export function* graphemesOf(text: string): Iterable<string> {
  if (ONE_COLUMN_EACH.test(text)) return yield* text;
  segmenter ??= new Intl.Segmenter();
  for (const { segment } of segmenter.segment(text)) yield segment;
}
