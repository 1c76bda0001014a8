// Seeded changes to bytes and to JSON values.

/** A generator (mulberry32) for one input, so that any input of a run can be made again on its own. */
export function randomFor(seed, index) {
  let state = Math.imul(seed + 1, 0x9e3779b9) ^ Math.imul(index + 1, 0x85ebca6b);
  function below(limit) {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * limit);
  }
  return { below, oneIn: (count) => below(count) === 0, pick: (items) => items[below(items.length)] };
}

const POWERS = [0n, 3n, 7n, 8n, 15n, 16n, 20n, 24n, 26n, 28n, 30n, 31n, 32n, 40n, 53n, 62n, 63n];
const EDGES = [-8n, -2n, -1n, ...POWERS.flatMap((power) => [2n ** power - 1n, 2n ** power])];

/** Where the messages start: at a continuation marker with a likely length behind it. */
export function messageStarts(bytes) {
  const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const starts = [];
  for (let at = 0; at + 8 <= bytes.length; at += 8) {
    const length = view.readInt32LE(at + 4);
    if (view.readInt32LE(at) === -1 && length >= 0 && length % 8 === 0 && at + length < bytes.length) starts.push(at);
  }
  return starts;
}

function editNumber(bytes, at, random, edit) {
  const width = random.pick([1, 2, 4, 4, 8, 8]);
  const start = at - (at % width);
  const word = Buffer.alloc(8);
  const length = bytes.copy(word, 0, start, start + width);
  word.writeBigUInt64LE(BigInt.asUintN(64, edit(word.readBigUInt64LE(), start)));
  word.copy(bytes, start, 0, length);
}

/** A batch's length is stated many times over, so a change to one copy alone never gets far. */
function replaceEverywhere(bytes, at, random) {
  const word = (position) => bytes.readBigInt64LE(position);
  const start = at - (at % 8);
  if (start + 8 > bytes.length) return;
  const [old, next] = [word(start), BigInt.asIntN(64, random.oneIn(2) ? random.pick(EDGES) : BigInt(random.below(40)))];
  for (let each = 0; each + 8 <= bytes.length; each += 8) if (word(each) === old) bytes.writeBigInt64LE(next, each);
}

/** Each edits in place. */
const BYTE_EDITS = [
  (bytes, at, random) => bytes.fill(bytes[at] ^ (1 << random.below(8)), at, at + 1),
  (bytes, at, random) => bytes.fill(random.below(random.pick([4, 28, 256])), at, at + 1),
  (bytes, at, random) => editNumber(bytes, at, random, () => random.pick(EDGES)),
  (bytes, at, random) => editNumber(bytes, at, random, (value) => value + random.pick([-8n, -4n, -1n, 1n, 4n, 8n])),
  (bytes, at, random) =>
    editNumber(bytes, at, random, (_, start) => BigInt(4 * random.below((bytes.length - start) / 4))),
  (bytes, at, random) => {
    const from = 4 * random.below(bytes.length / 4);
    bytes.copy(bytes, at - (at % 4), from, from + random.pick([4, 8, 16]));
  },
  replaceEverywhere,
];

/** Drops, repeats or moves a run of messages, or of bytes where the seed has no markers. */
function rearrange(bytes, { starts }, random) {
  const cut = () => (starts.length > 1 && !random.oneIn(4) ? random.pick(starts) : random.below(bytes.length));
  const inserted = random.oneIn(3) ? [] : [bytes.subarray(cut(), cut())];
  const at = cut();
  return Buffer.concat([bytes.subarray(0, at), ...inserted, bytes.subarray(random.oneIn(2) ? at : cut())]);
}

/** `seed` is `{ bytes, starts }`. Edits favour bytes that are not zero, where the lengths, offsets and tags are. */
export function mutateBytes(seed, random) {
  const bytes = Buffer.from(seed.bytes);
  const reshape = random.oneIn(10);
  for (let edits = random.pick([1, 1, 1, 2, 2, 4]) - Number(reshape); edits > 0; edits--) {
    let at = random.below(bytes.length);
    for (let tries = 0; tries < 3 && bytes[at] === 0; tries++) at = random.below(bytes.length);
    random.pick(BYTE_EDITS)(bytes, at, random);
  }
  return reshape ? rearrange(bytes, seed, random) : bytes;
}

/** A copy with one member, at any depth, replaced, dropped or renamed. `words` gives the new keys and values. */
export function mutateValue(value, words, random) {
  const plain = Array.isArray(value) || (value && Object.getPrototypeOf(value) === Object.prototype);
  const entries = plain ? Object.entries(value) : [];
  if (entries.length === 0 || random.oneIn(12)) {
    if (typeof value === 'number' && random.oneIn(2)) return value + random.pick([-8, -1, 0.5, 1, 8]);
    return random.oneIn(8) ? [value] : random.pick(words.values);
  }
  const at = random.below(entries.length);
  const [key, member] = entries[at];
  const edit = random.below(12);
  if (edit === 0) entries.splice(at, 1);
  else if (edit === 1) entries.splice(at, random.below(2), [random.pick(words.keys), member]);
  else entries[at] = [key, mutateValue(member, words, random)];
  return Array.isArray(value) ? entries.map(([, each]) => each) : Object.fromEntries(entries);
}
