// Results as the manual shows them: figures, and no targets.
import { FORMATS, size } from './figures.mjs';
import { FEW_TRIALS } from './measure.mjs';
import { mediansOn, otherMajors } from './nodes.mjs';
import { STORE } from './setup.mjs';
import { HEADLINES } from './shown.mjs';

/** Two figures differ where the greater is more than this many times the less. */
const DIFFERENT = 1.15;

/** A contender in fewer than this share of a table's rows goes by name into a last column, which would else be mostly empty. */
const OWN_COLUMN = 0.5;

export const STORE_TEXT =
  `Remote is a loopback store with ${STORE.latencyMs} ms of latency, capped at ${STORE.mbps} MB/s a response and ` +
  `${STORE.totalMbps} MB/s in all.`;

/** A contender's figure, in bold where it is the row's best; then its figure on each other Node that differs, and its bytes. */
function cell({ row, medians }, name) {
  const measure = row.show ?? 'ms';
  const figureOn = (major) => {
    const all = mediansOn(medians, major);
    const { [measure]: value, trials } = all[name];
    const isBest = Object.values(all).every((others) => value <= others[measure]);
    const text = FORMATS[measure](value);
    return { value, text: (isBest ? `**${text}**` : text) + (trials < FEW_TRIALS ? ' †' : '') };
  };
  const first = figureOn();
  const others = otherMajors(medians).flatMap((major) => {
    const { value, text } = figureOn(major);
    return Math.max(value, first.value) > DIFFERENT * Math.min(value, first.value) ? [`Node ${major}: ${text}`] : [];
  });
  const moved = medians[name].bytes ?? medians[name].written;
  return [first.text, ...others, ...(moved === undefined ? [] : [size(moved)])].join('<br>');
}

export function resultsTable(results) {
  const namesOf = ({ medians }) => Object.keys(mediansOn(medians));
  const all = results.flatMap(namesOf);
  const hasColumn = (name) => all.filter((other) => other === name).length >= OWN_COLUMN * results.length;
  const columns = [...new Set(all)].filter(hasColumn);
  const header = all.every(hasColumn) ? columns : [...columns, 'others'];
  const lines = results.map((result) => {
    const own = columns.map((name) => (name in result.medians ? cell(result, name) : ''));
    const others = namesOf(result).flatMap((name) => (hasColumn(name) ? [] : [`${name}: ${cell(result, name)}`]));
    return [result.row.title, ...[...own, others.join('<br>')].slice(0, header.length)];
  });
  return [['work', ...header], ['---', ...header.map(() => '--:')], ...lines]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

export function headlines(results) {
  const chosen = Object.entries(HEADLINES).flatMap(([name, title]) =>
    results.filter(({ row }) => row.name === name).map((result) => ({ ...result, row: { ...result.row, title } })),
  );
  const machines = [...new Set(chosen.map(({ setting }) => `${setting.machine}, Node ${setting.node}`))].join('; ');
  return [
    `The first call in a fresh process, with validation on, on 2.1 million rows of 16 columns (${machines}).`,
    STORE_TEXT,
    'flechette takes the whole file in one response, so that cap explains most of its remote time.\n',
    resultsTable(chosen),
  ].join('\n');
}
