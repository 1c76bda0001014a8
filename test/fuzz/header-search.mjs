// Damaged streams that are long enough to be searched. Seeking must find just the rows that reading in order does.
import { isDeepStrictEqual } from 'node:util';
import { open, scan } from 'longbow';
import { changingStream, decoy } from '../support/streams.mjs';
import { messageStarts, mutateBytes } from './mutate.mjs';

/** Just too large to be read through, for a `Source`. */
const CARGO_BYTES = 33 * 1024;
const changeOf = (batch) => [undefined, 'delta', 'delta', 'replace'][batch % 4];

const CARGOES = {
  'even batches': () => CARGO_BYTES,
  'tiny messages in cells': (batch) => decoy(CARGO_BYTES + 200 * (batch % 7), 600),
  'long messages in cells': (batch) => decoy(CARGO_BYTES + 3000 * (batch % 3), 12_000),
  'tiny batches between large ones': (batch) => (batch % 12 < 6 ? CARGO_BYTES : 40),
};

const seeds = Object.entries(CARGOES).map(([name, cargoOf]) => {
  const { bytes, offsets } = changingStream({ batches: 22, cargoOf, changeOf });
  return { name, bytes, offsets, starts: messageStarts(bytes) };
});

/** Most bytes are cargo, so the damage is aimed at a header: a real one, or one in a cell. */
function damaged({ bytes, offsets, starts }, random) {
  const near = () => random.pick(random.oneIn(3) ? starts : offsets);
  const at = near();
  if (random.oneIn(8)) return bytes.subarray(0, at + random.below(600));
  if (random.oneIn(5)) return Buffer.concat([bytes.subarray(0, at), bytes.subarray(near())]);
  const start = Math.max(0, at - random.pick([0, 0, 200]));
  const edited = mutateBytes({ bytes: bytes.subarray(start, start + 400), starts: [] }, random);
  return Buffer.concat([bytes.subarray(0, start), edited, bytes.subarray(start + 400)]);
}

async function rowsUntilFailure(scanning) {
  const rows = [];
  try {
    for await (const batch of await scanning()) rows.push(...batch.toRows());
    return { rows };
  } catch (error) {
    return { rows, error };
  }
}

async function* inOrder(bytes) {
  yield bytes;
}

async function compare(bytes, random) {
  const source = { size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
  const options = { limits: { unbackedRows: 10_000 }, recover: random.oneIn(4) };
  const columns = [0, 1];
  const opens = random.oneIn(3);
  const expected = await rowsUntilFailure(() => scan(inOrder(bytes), { ...options, columns }));
  const found = await rowsUntilFailure(async () =>
    opens ? (await open(source, options)).scan({ columns }) : scan(source, { ...options, columns }),
  );
  // A seeking read never meets the damage in a dictionary that no batch uses, and `open` fails before any row.
  const length = !expected.error
    ? Infinity
    : opens
      ? Math.min(found.rows.length, expected.rows.length)
      : expected.rows.length;
  if (
    !isDeepStrictEqual(found.rows.slice(0, length), expected.rows.slice(0, length)) ||
    (found.error && !expected.error)
  ) {
    const outcome = ({ rows, error }) => `${rows.length} rows and ${error?.message ?? 'no error'}`;
    throw new Error(`seeking gave ${outcome(found)}; reading in order gave ${outcome(expected)}`);
  }
  if (found.error) throw found.error;
}

export function searchInput(random) {
  const seed = random.pick(seeds);
  const bytes = damaged(seed, random);
  return { source: seed.name, content: bytes, read: () => compare(bytes, random) };
}
