import { parserOf } from '../compute/constants.js';
import { hasOrder } from '../compute/row-keys.js';
import { hint, invalidArgument, quote } from '../errors.js';
import type { OrderColumn } from '../exec/select/selection.js';
import { isBool8 } from '../filter/keys.js';
import { resolveColumn } from '../types/column-path.js';
import { childFields, type DataType, type Field } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';

/** A column's name, or a path into structs like `'user.name'`. */
export type Order = string | { column: string; descending?: boolean };

/** `parsedTypeAt` gives the type whose values a column's text spells, where it goes by those. */
export function orderColumns(
  orderBy: Order | readonly Order[],
  fields: readonly Field[],
  parsedTypeAt: (position: number) => DataType | undefined,
): OrderColumn[] {
  return [orderBy].flat().map((order) => {
    const { column, descending = false } = typeof order === 'string' ? { column: order } : order;
    const path = resolveColumn(fields, column);
    const field = path.slice(1).reduce((parent, child) => childFields(parent.type)[child], fields[path[0]]);
    if (hasOrder(field))
      return {
        path,
        depth: path.length - 1,
        descending,
        isBool8: isBool8(field),
        parse: parserOf(parsedTypeAt(path[0])),
      };
    const [member] = field.type.kind === 'struct' ? field.type.children : [];
    const instead = member ? `; name a member, as in ${quote(`${column}.${member.name}`)}` : '';
    const type = quote(formatType(field.type)).slice(1, -1);
    throw invalidArgument([hint('orderBy'), ` names ${quote(column)} (${type}), whose type has no order${instead}`]);
  });
}
