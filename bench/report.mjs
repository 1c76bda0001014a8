// Judges results against their targets, and prints them for a terminal and as Markdown.

const digits = (value) => (value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3));
const size = (value) => (value < 1e6 ? `${digits(value / 1024)} KiB` : `${digits(value / 1e6)} MB`);

const FORMATS = { ms: (value) => `${digits(value)} ms`, bytes: size, peak: size, written: size, roundTrips: String };
const LABELS = { ms: 'time', bytes: 'fetched', peak: 'peak memory', written: 'size', roundTrips: 'round trips' };

/** The row's targets as `{ text, met }`, but for those whose contenders did not all run. */
export function judge({ row, medians }) {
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
      `${contender.padEnd(19)}${FORMATS.ms(ms).padStart(10)}`,
      `of ${trials}`,
      warmMs !== undefined && `warm ${FORMATS.ms(warmMs).padStart(8)}`,
      peak !== undefined && `peak ${size(peak).padStart(8)}`,
      bytes !== undefined && `fetched ${size(bytes)} in ${requests} requests`,
      written !== undefined && `wrote ${size(written)}`,
    ];
    return `  ${parts.filter(Boolean).join('  ')}`;
  });
  const verdicts = judge(result).map(({ met, text }) => `  ${met ? 'met   ' : 'MISSED'} ${text}`);
  return [...contenders, ...verdicts].join('\n');
}

/** One table for a group's results, with the best figure of each row in bold. */
export function markdownTable(results) {
  const contenders = [...new Set(results.flatMap(({ row }) => row.contenders))];
  const lines = results.map((result) => {
    const { row, medians } = result;
    const measure = row.show ?? 'ms';
    const best = Math.min(...Object.values(medians).map((figures) => figures[measure]));
    const cells = contenders.map((contender) => {
      const figures = medians[contender];
      if (!figures) return '';
      const text = FORMATS[measure](figures[measure]);
      const moved = figures.bytes ?? figures.written;
      const traffic = moved === undefined ? '' : `<br>${size(moved)}`;
      return (figures[measure] === best ? `**${text}**` : text) + traffic;
    });
    const verdicts = judge(result).map(({ met, text }) => `${met ? 'met' : '**missed**'}: ${text}`);
    return [row.title, ...cells, verdicts.join('<br>')];
  });
  const header = ['work', ...contenders, 'targets'];
  const rule = ['---', ...contenders.map(() => '--:'), '---'];
  return [header, rule, ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
