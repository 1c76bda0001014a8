import { type Field, formatType } from '../../../index.js';
import { escapeControls, formatBytes } from '../../text.js';
import { byId, element } from './dom.js';

/** The schema, with a box to choose each column and a bar for its bytes. */
export class ColumnList {
  readonly #items: { box: HTMLInputElement; bytes: HTMLElement; bar: HTMLElement }[];

  constructor(fields: readonly Field[], chosen: readonly number[], onChange: () => void) {
    this.#items = fields.map((field, position) => {
      const box = Object.assign(element('input', ''), { type: 'checkbox', checked: chosen.includes(position) });
      const [name, type] = [field.name, formatType(field.type)].map((text) => escapeControls(text));
      const [bytes, bar] = [element('span', 'bytes'), element('span', 'bar')];
      const label = element('label', '', box, element('span', 'name', name), element('span', 'type', type), bytes, bar);
      label.title = `${name}: ${type}${field.nullable ? '' : ' not null'}`;
      box.ariaLabel = name;
      byId('columns').append(element('li', '', label));
      return { box, bytes, bar };
    });
    const chooseAll = (checked: boolean): void => {
      for (const { box } of this.#items) box.checked = checked;
      onChange();
    };
    byId('columns').onchange = onChange;
    byId('choose-all').onclick = () => chooseAll(true);
    byId('choose-none').onclick = () => chooseAll(false);
  }

  get chosen(): number[] {
    return this.#items.flatMap(({ box }, position) => (box.checked ? [position] : []));
  }

  showBytes(columnBytes: readonly number[]): void {
    const most = columnBytes.reduce((a, b) => Math.max(a, b), 1);
    for (const [position, { bytes, bar }] of this.#items.entries()) {
      bytes.textContent = formatBytes(columnBytes[position]);
      bar.style.width = `${(100 * columnBytes[position]) / most}%`;
    }
  }
}
