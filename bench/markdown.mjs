// Results as the manual shows them: figures, and no targets.
import { duration, FORMATS, size } from './figures.mjs';
import { FEW_TRIALS } from './measure.mjs';
import { PEERS } from './rows.mjs';
import { STORE } from './setup.mjs';

/** Two figures differ where one is less than this share of the other. */
const DIFFERENT = 0.85;

/** The README's rows, by name, and what it calls them. */
const HEADLINES = {
  'remote-2': 'remote, 2 of 16 columns',
  remote: 'remote, all columns',
  slice: 'remote, 100 rows from the middle',
  'index-id': 'remote, one row by `id`, with an index; the peers read Parquet',
  local: 'local, all columns; pyarrow and polars map the file',
};
const HEADLINE_CONTENDERS = ['longbow', 'pyarrow', 'polars', 'flechette', 'hyparquet'];

export function table(header, alignments, lines) {
  return [header, alignments, ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function tableOf(results, contenders, cell) {
  const lines = results.map((result) => [
    result.row.title,
    ...contenders.map((name) => (name in result.medians ? cell(result, result.medians[name]) : '')),
  ]);
  return table(['work', ...contenders], ['---', ...contenders.map(() => '--:')], lines);
}

/** The row's chief figure, in bold where it is the best and longbow has a peer in the row. */
function chiefFigure({ row, medians }, figures) {
  const measure = row.show ?? 'ms';
  const rivals = Object.keys(medians).filter((name) => PEERS.includes(name));
  const best = Math.min(...Object.values(medians).map((others) => others[measure]));
  const text = FORMATS[measure](figures[measure]);
  return rivals.length > 0 && figures[measure] === best ? `**${text}**` : text;
}

function fullCell(result, figures) {
  const { show, also = [] } = result.row;
  const { ms, warmMs, bytes, written, trials, peak, requests } = figures;
  const warmDiffers = !show && Math.min(ms, warmMs) < DIFFERENT * Math.max(ms, warmMs);
  const lines = [
    chiefFigure(result, figures) + (trials < FEW_TRIALS ? ' †' : ''),
    warmDiffers && `warm ${duration(warmMs)}`,
    (bytes ?? written) !== undefined && size(bytes ?? written),
    also.includes('requests') && `${Math.round(requests).toLocaleString('en-US')} requests`,
    also.includes('peak') && `peak ${size(peak)}`,
  ];
  return lines.filter(Boolean).join('<br>');
}

export function groupTable(results) {
  return tableOf(results, [...new Set(results.flatMap(({ row }) => row.contenders))], fullCell);
}

/** In place of a table whose rows all compare longbow with itself unchecked. */
export function validationSummary(results) {
  const ratios = results
    .map(({ row, medians }) => ({ row, ratio: medians.longbow.ms / medians['longbow-unchecked'].ms }))
    .toSorted((a, b) => a.ratio - b.ratio);
  const [least, middle, most] = [ratios[0], ratios[ratios.length >> 1], ratios.at(-1)];
  return (
    `Over ${ratios.length} columns, a scan and \`toArray()\` take ${middle.ratio.toFixed(2)} times as long as under ` +
    `\`skipValidation\` at the median.\nThe range is from ${least.ratio.toFixed(2)}, for ${least.row.title}, to ` +
    `${most.ratio.toFixed(2)}, for ${most.row.title}.`
  );
}

/** The rows in which a peer has the better figure, or fetches clearly less. `groups` is a list of `{ title, results }`. */
export function peerWins(groups) {
  const lines = groups.flatMap(({ title, results }) =>
    results.flatMap(({ row, medians }) => {
      const peersUnder = (measure, share) =>
        PEERS.filter((peer) => medians[peer]?.[measure] < share * medians.longbow[measure]).join(', ');
      const winners = [peersUnder(row.show ?? 'ms', 1), peersUnder('bytes', DIFFERENT)];
      return winners.some(Boolean) ? [[title, row.title, ...winners]] : [];
    }),
  );
  if (lines.length === 0) return 'In none of the rows above.';
  return table(['table', 'work', 'ahead of longbow', 'fetches less'], ['---', '---', '---', '---'], lines);
}

export function headlines(results) {
  const chosen = Object.entries(HEADLINES).flatMap(([name, title]) =>
    results.filter(({ row }) => row.name === name).map((result) => ({ ...result, row: { ...result.row, title } })),
  );
  const cell = (result, figures) =>
    chiefFigure(result, figures) + (figures.bytes === undefined ? '' : `, ${size(figures.bytes)}`);
  const machines = [...new Set(chosen.map(({ setting }) => setting.machine))].join('; ');
  return [
    `The first call in a fresh process, with validation on, on 2.1 million rows of 16 columns (${machines}).`,
    `Remote is a loopback store with ${STORE.latencyMs} ms of latency, capped at ${STORE.mbps} MB/s a response and ` +
      `${STORE.totalMbps} MB/s in all.`,
    'flechette takes the whole file in one response, so that cap explains most of its remote time.\n',
    tableOf(chosen, HEADLINE_CONTENDERS, cell),
  ].join('\n');
}
