// Judges results against their targets, and prints them for a terminal.
import { FORMATS, size } from './figures.mjs';
import { mediansOn, otherMajors } from './nodes.mjs';
import { PEERS } from './rows.mjs';

const LABELS = {
  ms: 'time',
  bytes: 'fetched',
  peak: 'peak memory',
  growth: 'added memory',
  written: 'size',
  requests: 'requests',
  roundTrips: 'round trips',
};

/** The row's targets on each Node as `{ text, met }`, but for those whose contenders did not all run. */
export function judge({ row, medians }) {
  const onOthers = otherMajors(medians).flatMap((major) =>
    verdicts(row, mediansOn(medians, major)).map(({ met, text }) => ({ met, text: `${text} on Node ${major}` })),
  );
  return [...verdicts(row, medians), ...onOthers];
}

/** Whether a peer has a better first figure than longbow on the first Node. */
export function peerWins({ row, medians }) {
  const measure = row.show ?? 'ms';
  return PEERS.some((peer) => medians[peer]?.[measure] < medians.longbow?.[measure]);
}

function verdicts(row, medians) {
  return row.targets
    .filter(({ of }) => ['longbow', ...of].every((contender) => contender in medians))
    .map(({ measure, atMost, of }) => {
      const ours = medians.longbow[measure];
      if (of.length === 0) {
        const format = FORMATS[measure];
        return { met: ours <= atMost, text: `${LABELS[measure]} ${format(ours)} (at most ${format(atMost)})` };
      }
      const [best] = of.toSorted((a, b) => medians[a][measure] - medians[b][measure]);
      const ratio = ours / medians[best][measure];
      return { met: ratio <= atMost, text: `${LABELS[measure]} ${ratio.toFixed(2)} of ${best} (at most ${atMost})` };
    });
}

export function terminalText(result) {
  const contenders = Object.entries(result.medians).map(([contender, figures]) => {
    const { ms, warmMs, peak, bytes, requests, written, trials } = figures;
    const parts = [
      `${contender.padEnd(23)}${FORMATS.ms(ms).padStart(10)}`,
      `of ${trials}`,
      warmMs !== undefined && `warm ${FORMATS.ms(warmMs).padStart(8)}`,
      peak !== undefined && `peak ${size(peak).padStart(8)}`,
      bytes !== undefined && `fetched ${size(bytes)} in ${requests} requests`,
      written !== undefined && `wrote ${size(written)}`,
    ];
    return `  ${parts.filter(Boolean).join('  ')}`;
  });
  const judged = judge(result).map(({ met, text }) => `  ${met ? 'met   ' : 'MISSED'} ${text}`);
  return [...contenders, ...judged].join('\n');
}
