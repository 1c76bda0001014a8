// The view, kept after the # of the page's address. Columns go by name, so that it outlasts a change of the file.
import type { Overview, View } from '../protocol.js';

export interface Place {
  readonly view: View;
  /** The number of the first row in view, unless that is the first of all. */
  readonly row: number | undefined;
}

/** What the address leaves out is as the command's flags gave it. */
export function readAddress({ columns, firstView }: Overview): Place {
  const parts = new URLSearchParams(location.hash.slice(1));
  const positions = new Map(columns.map(({ key }, position) => [key, position]));
  const names = (key: string): string[] => parts.getAll(key).filter(Boolean);
  const order = names('order').map((key) => ({ column: key.replace(/^[+-]/, ''), descending: key.startsWith('-') }));
  const shown = [...new Set(parts.getAll('column'))].flatMap((key) => positions.get(key) ?? []);
  const row = parts.get('row') ?? '';
  return {
    view: {
      where: parts.get('where') ?? firstView.where,
      order: parts.has('order') ? order : firstView.order,
      columns: parts.has('column') ? shown : firstView.columns,
    },
    row: /^\d{1,15}$/.test(row) ? Number(row) : undefined,
  };
}

export function addressOf({ view, row }: Place, { columns, firstView }: Overview): string {
  const parts = new URLSearchParams();
  const list = (key: string, values: string[]): void => {
    for (const value of values.length > 0 ? values : ['']) parts.append(key, value);
  };
  if (view.where || firstView.where) parts.set('where', view.where);
  if (view.order.length + firstView.order.length > 0) {
    const sign = (column: string, descending: boolean): string =>
      descending ? '-' : /^([+-]|$)/.test(column) ? '+' : '';
    list(
      'order',
      view.order.map(({ column, descending }) => sign(column, descending) + column),
    );
  }
  if (`${view.columns}` !== `${firstView.columns}`)
    list(
      'column',
      view.columns.map((position) => columns[position].key),
    );
  if (row !== undefined) parts.set('row', `${row}`);
  return `${location.pathname}${location.search}${`${parts}` && `#${parts}`}`;
}
