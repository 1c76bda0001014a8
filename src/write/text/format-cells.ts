import { aBoolean, aFunction, checkArgument, checkOptions, oneOf, rule } from '../../arguments.js';
import { type Column, DataColumn } from '../../batch/column.js';
import { bareStyle, jsonStyle, type TextOptions, type TextStyle } from './style.js';
import type { ValueWriter } from './text-buffer.js';
import { CellWriter } from './write-cells.js';

/** A value in pieces: `text`, which is quoted wherever a string would be, or `json`, which is printed as it is. */
type Replacement = { text: Iterable<string> } | { json: Iterable<string> };

export interface CellFormatOptions {
  /** Prints a cell as NDJSON does: strings and times have quotes, and a null is `null`. */
  json?: boolean;
  /** `'shortest'` prints a float32 with the fewest digits that read back as it. */
  float32?: 'shortest';
  /**
   * Is called with each column that holds values, at any depth and behind any dictionary, run or union. It may return
   * another way to print the rows of that column that are not null.
   */
  replacer?(values: Column): ((row: number) => Replacement) | undefined;
}

/**
 * Gives the text of a column's cells, as CSV has it before quoting. The text comes in pieces, each made when it is
 * pulled, so that the start of a huge cell is cheap to show.
 *
 * @example
 * const format = cellFormatter(batch.column('pickup'));
 * console.log([...format(0)].join(''));
 */
export function cellFormatter(column: Column, options?: CellFormatOptions): (row: number) => Iterable<string> {
  checkArgument(
    'the column',
    column,
    rule('a Column', (value) => value instanceof DataColumn),
  );
  checkOptions(options, { json: aBoolean, float32: oneOf('shortest'), replacer: aFunction });
  const { json, float32, replacer } = options ?? {};
  const source = column as DataColumn;
  const override: TextOptions['override'] = (values, field, style) => {
    // A dictionary has no field for its values, so they come with its own.
    const isEncoded = field.type.kind === 'dictionary';
    const replace = replacer?.(source.inner(isEncoded ? { ...field, type: values.type } : field, values));
    return replace && replacingWriter(replace, style);
  };
  const cells = new CellWriter(source.data(), column.field, (json ? jsonStyle : bareStyle)({ float32, override }));
  const aRow = rule(
    `a whole number below ${column.length}`,
    (row) => Number.isInteger(row) && (row as number) >= 0 && (row as number) < column.length,
  );
  /** `data` throws once the batch has been released, when its memory may hold other rows. */
  function* whileLive(pieces: Iterable<string>): Iterable<string> {
    for (const piece of pieces) {
      source.data();
      yield piece;
    }
  }
  return (row) => {
    checkArgument('the row', row, aRow);
    source.data();
    const pieces = cells.pieces(row);
    return Array.isArray(pieces) ? pieces : whileLive(pieces);
  };
}

function replacingWriter(replace: (row: number) => Replacement, style: TextStyle): ValueWriter {
  const pieces = (row: number): Iterable<string> => {
    const value = replace(row);
    return 'json' in value ? value.json : style.escapePieces(() => value.text);
  };
  return {
    pieces,
    write(row, out) {
      for (const piece of pieces(row)) out.text(piece);
    },
  };
}
