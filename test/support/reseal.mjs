/** A version 1 id ends in the FNV-1a checksum of the sorted JSON. Without a new one, damage gets no further. */
export function resealed(split) {
  const sorted = (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(JSON.stringify(split.scan, sorted)))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return { ...split, id: `0-0-${hash.toString(16).padStart(16, '0')}` };
}
