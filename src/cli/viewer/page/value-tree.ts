// A whole cell, drawn as text, an image or a tree.
import { counted, escapeControls, formatCount } from '../../text.js';
import { button, element } from './dom.js';

const CHARACTERS_AT_A_TIME = 200_000;
/** Laying out one long text that mixes fonts takes minutes, so it is cut: after a line if it can be, or else a word. */
const BLOCK_CHARACTERS = 4000;
const BLOCK = new RegExp(['$', '\\n', ' ', ''].map((end) => `.{1,${BLOCK_CHARACTERS}}${end}`).join('|'), 'gsu');
const MEMBERS_AT_A_TIME = 200;
/** A branch starts open if it is this near the root, and this small. */
const [OPEN_DEPTH, OPEN_MEMBERS] = [3, 20];

/** How the base64 of each starts. SVG is not among them, since it is markup. */
const IMAGE_TYPES: [RegExp, string][] = [
  [/^iVBORw0KGg/, 'png'],
  [/^\/9j\//, 'jpeg'],
  [/^R0lGOD[dl]h/, 'gif'],
  [/^UklGR.{6}XRUJQ/, 'webp'],
  [/^.{5}GZ0eXBhdmlm/, 'avif'],
];

/** A leaf keeps its JSON, with a letter in front. */
type Tree = string | Tree[] | { [key: string]: Tree };

export function drawValue(text: string, isJson: boolean): HTMLElement {
  const tree = isJson ? parseKeepingText(text) : undefined;
  return typeof tree === 'object' ? element('div', 'tree', membersOf(tree, 0)) : (imageOf(text) ?? textOf(text));
}

/** `JSON.parse` alone would round 64-bit integers, and put the keys that are numbers first. */
function parseKeepingText(json: string): Tree | undefined {
  const token = /"[^"\\]*(?:\\.[^"\\]*)*"|[\w.+-]+/g;
  try {
    return JSON.parse(json.replace(token, (text) => (text[0] === '"' ? `"s${text.slice(1)}` : `"n${text}"`)));
  } catch {
    return undefined;
  }
}

function membersOf(branch: Exclude<Tree, string>, depth: number): HTMLElement {
  const members = Object.entries(branch);
  const list = element('ul', '', members.length > 0 ? '' : element('li', 'null', 'empty'));
  inSteps(list, members.length, MEMBERS_AT_A_TIME, (start, end) =>
    members.slice(start, end).map(([key, value]) => {
      const name = element('span', 'key', Array.isArray(branch) ? key : escapeControls(key.slice(1)));
      return element('li', '', typeof value === 'string' ? leafOf(name, value) : branchOf(name, value, depth + 1));
    }),
  );
  return list;
}

function branchOf(name: HTMLElement, branch: Exclude<Tree, string>, depth: number): HTMLElement {
  const size = Array.isArray(branch) ? branch.length : Object.keys(branch).length;
  const about = element('span', 'type', counted(size, Array.isArray(branch) ? 'item' : 'member'));
  const details = element('details', '', element('summary', '', name, ' ', about));
  const fill = (): void => {
    if (details.open && details.children.length === 1) details.append(membersOf(branch, depth));
  };
  details.open = depth < OPEN_DEPTH && size > 0 && size <= OPEN_MEMBERS;
  details.ontoggle = fill;
  fill();
  return details;
}

function leafOf(name: HTMLElement, leaf: string): HTMLElement {
  const text = leaf.slice(1);
  const value =
    leaf[0] === 's' ? (imageOf(text) ?? textOf(`"${text}"`)) : element('span', text === 'null' ? 'null' : '', text);
  return element('div', 'leaf', name, value);
}

function imageOf(base64: string): HTMLElement | undefined {
  const [, type] = IMAGE_TYPES.find(([start]) => start.test(base64.slice(0, 20))) ?? [];
  if (!type) return undefined;
  const image = Object.assign(element('img', ''), {
    alt: `A ${type} image`,
    src: `data:image/${type};base64,${base64}`,
  });
  const caption = element('figcaption', 'type');
  const figure = element('figure', '', image, caption);
  image.onload = () => caption.append(`${type}, ${image.naturalWidth} × ${image.naturalHeight}`);
  image.onerror = () => figure.replaceWith(textOf(base64));
  return figure;
}

function textOf(text: string): HTMLElement {
  const drawn = (from: string): string => escapeControls(from, '\n\r\t');
  if (text.length <= BLOCK_CHARACTERS) return element('pre', '', drawn(text));
  const whole = element('pre', '');
  // A step does not end between the halves of a character.
  const edge = (at: number): number => (/[\udc00-\udfff]/.test(text[at] ?? '') ? at + 1 : at);
  inSteps(whole, text.length, CHARACTERS_AT_A_TIME, (start, end) =>
    Array.from(text.slice(edge(start), edge(end)).matchAll(BLOCK), ([block]) => element('span', 'block', drawn(block))),
  );
  return whole;
}

/** Draws the first step of something long, with a button for the next. */
function inSteps(
  parent: HTMLElement,
  length: number,
  step: number,
  draw: (start: number, end: number) => (Node | string)[],
): void {
  let drawn = 0;
  const more = button('', () => drawStep());
  const drawStep = (): void => {
    more.before(...draw(drawn, drawn + step));
    drawn += step;
    if (drawn < length) more.textContent = `Show more (${formatCount(length - drawn)} left)`;
    else more.remove();
  };
  parent.append(more);
  drawStep();
}
