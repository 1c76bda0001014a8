// Damaged indexes. As it is, damage must change no row. With its checksums mended it reaches the parser, and may lie.
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { buildIndex, open, scan } from 'longbow';
import { FileIndex } from '../../unbundled/indexes/format/file-index.js';
import { openIndex } from '../../unbundled/indexes/format/index-reader.js';
import { xxhash32 } from '../../unbundled/indexes/format/xxhash.js';
import { Cache } from '../../unbundled/io/cache.js';
import { DEFAULT_LIMITS } from '../../unbundled/limits.js';
import { Run } from '../../unbundled/runtime/run.js';

const fixture = (name) => readFileSync(new URL(`../../fixtures/${name}`, import.meta.url));
const limits = { unbackedRows: 10_000, decompressedBytes: 2 ** 24 };

/** Each section, with where its checksum is stated, in stored order. The root comes last. */
async function sectionsOf(index) {
  const run = new Run();
  const { files } = await openIndex(
    async (range) => index.subarray(...range),
    [0, index.length],
    { limits: DEFAULT_LIMITS, cache: new Cache(2 ** 20) },
    run,
  );
  const [file] = files.values();
  const { statistics, layout } = (await FileIndex.read(file, run)).directory;
  const sections = [
    ...statistics,
    ...layout.pages.map(({ headers }) => headers),
    layout.dictionaryHeaders,
    file.directory,
  ];
  return sections
    .map((section) => ({
      ...section,
      at: index.indexOf(Buffer.from(Uint32Array.of(section.checksum).buffer), file.directory.offset),
    }))
    .sort((a, b) => a.offset - b.offset);
}

function mend(index, sections) {
  for (const { offset, length, at } of sections)
    index.writeUInt32LE(xxhash32(index.subarray(offset, offset + length)), at);
  const end = index.length - 32;
  const root = index.subarray(Math.max(0, end - index.readUInt32LE(end + 8)), end);
  index.writeUInt32LE(xxhash32(root, index.length), end + 12);
}

async function seedOf(name, bloom, queries) {
  const data = fixture(name);
  const chunks = [];
  await buildIndex(data, { bloom, to: new WritableStream({ write: (chunk) => void chunks.push(chunk) }) });
  const index = Buffer.concat(chunks);
  const answers = await Promise.all(queries.map((query) => scan(data, { ...query, index: false }).toRows()));
  return { name, data, index, queries, answers, sections: await sectionsOf(index) };
}

const seeds = await Promise.all([
  seedOf(
    'index-v1/embedded.arrow',
    ['key'],
    [
      { where: { key: 'k7919' } },
      { where: { $or: [{ id: 1500 }, { fare: null }, { 'user.age': { $lt: 0 } }], payment: { $like: 'ca%' } } },
      { orderBy: { column: 'fare', descending: true }, limit: 2 },
      { take: [2999, 5] },
    ],
  ),
  seedOf('data/dictionary-deltas.arrows', [], [{ offset: 4 }, { take: [9, 0] }]),
  seedOf('data/every-type.arrow', [], [{ offset: 10, limit: 2 }]),
]);

const EDITS = [
  (byte, random) => byte ^ (1 << random.below(8)),
  (byte, random) => byte + random.pick([-1, 1]),
  (_, random) => random.pick([0, 1, 127, 128, 255]),
];

function damaged({ index, sections }, random) {
  const bytes = Buffer.from(index);
  const last = sections.at(-1);
  const root = { offset: last.offset + last.length, length: index.length - last.offset - last.length };
  const { offset, length } = random.pick([
    random.pick(sections),
    ...sections.slice(-3),
    root,
    { offset: 0, length: index.length },
  ]);
  for (let edits = random.pick([1, 1, 2, 4]); edits > 0; edits--) {
    const at = offset + random.below(length);
    // A run of high bytes makes a huge number.
    bytes.fill(random.pick(EDITS)(bytes[at], random) & 255, at, Math.min(bytes.length, at + random.pick([1, 1, 1, 6])));
  }
  return bytes;
}

export function indexInput(random) {
  const seed = random.pick(seeds);
  const index = damaged(seed, random);
  const mayLie = !random.oneIn(4);
  if (mayLie) mend(index, seed.sections);
  // Damage that is noticed mostly gives a warning, and the scan goes on without the index.
  const warnings = [];
  const onWarning = ({ code }) => warnings.push(code);
  async function read() {
    const i = random.below(seed.queries.length);
    const rows = await scan(seed.data, { ...seed.queries[i], index, limits, onWarning }).toRows();
    if (!mayLie && !isDeepStrictEqual(rows, seed.answers[i])) throw new Error('a damaged index changed the rows');
    const file = await open(seed.data, { index, limits });
    await Promise.all([file.info(), file.scan().countRows()]).finally(file.close);
  }
  return { source: seed.name, content: index, read, warnings };
}
