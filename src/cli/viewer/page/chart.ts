// The picture in a column's summary. Each bar is a button whose text gives its values and its count.
import { counted, escapeControls, formatCount, formatShare, shortenedTo } from '../../text.js';
import type { Bar, Chart } from '../protocol.js';
import { element, setText } from './dom.js';

const LONGEST_LABEL = 120;

/** `rows` is how many the summary is of. `onFilter` is given the filter for a bar's rows. */
export function drawChart({ title, bars, axis }: Chart, rows: number, onFilter: (where: string) => void): HTMLElement {
  const most = Math.max(...bars.map(({ count }) => count));
  const hint = bars.some(({ where }) => where) ? 'Click a bar to add it to the filter.' : '';
  // A histogram has no room for its numbers, so this shows those of the bar in hand. A screen reader has them from the bar.
  const readout = Object.assign(element('p', 'note readout', hint), { ariaHidden: 'true' });
  const buttons = bars.map((bar, i) => {
    const button = buttonOf(bar, most, rows);
    const { where } = bar;
    button.tabIndex = i === 0 ? 0 : -1;
    if (where) button.onclick = () => onFilter(where);
    if (axis) button.onfocus = button.onpointerenter = () => setText(readout, button.title);
    return button;
  });
  const group = Object.assign(element('div', axis ? 'histogram' : 'commonest', ...buttons), {
    role: 'toolbar',
    ariaLabel: title,
  });
  group.ariaOrientation = axis ? 'horizontal' : 'vertical';
  group.onkeydown = (event) => moveFocus(event, buttons);
  const ends = (axis ?? []).map((end) => element('span', '', escapeControls(end)));
  return element('figure', 'chart', element('figcaption', '', title), group, element('p', 'axis', ...ends), readout);
}

function buttonOf({ label, count, where, slot }: Bar, most: number, rows: number): HTMLButtonElement {
  const text = escapeControls(shortenedTo(LONGEST_LABEL, label === '' ? 'empty' : (label ?? 'null')));
  const parts = [element('span', label ? 'label' : 'label null', text), element('span', 'count', formatCount(count))];
  const button = element('button', '', ...parts, element('span', 'fill'));
  button.title = button.ariaLabel = `${text}: ${counted(count, 'row')} (${formatShare(count, rows)})`;
  button.ariaDisabled = where ? null : 'true';
  button.style.setProperty('--share', `${(100 * count) / most}%`);
  if (slot !== undefined) button.style.gridColumn = `${slot + 1}`;
  return button;
}

/** Tab stops at one bar, and the arrows reach the rest. */
function moveFocus(event: KeyboardEvent, buttons: readonly HTMLButtonElement[]): void {
  const at = buttons.indexOf(event.target as HTMLButtonElement);
  const to = {
    ArrowLeft: at - 1,
    ArrowUp: at - 1,
    ArrowRight: at + 1,
    ArrowDown: at + 1,
    Home: 0,
    End: buttons.length - 1,
  }[event.key];
  if (to === undefined || event.altKey) return;
  event.preventDefault();
  if (!buttons[to]) return;
  for (const [i, button] of buttons.entries()) button.tabIndex = i === to ? 0 : -1;
  buttons[to].focus();
}
