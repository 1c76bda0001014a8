import type { Partition } from '../formats/fragment.js';
import { type Field, makeField } from '../types/data-type.js';

const NULL_MARKER = '__HIVE_DEFAULT_PARTITION__';

/** Each run of escapes on its own, since some writers leave a bare `%` as it is. */
function percentDecode(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

export function partitionOf(path: string): Partition {
  const partition = new Map<string, string | null>();
  for (const folder of path.split('/').slice(0, -1)) {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    if (key) partition.set(percentDecode(key), value === NULL_MARKER ? null : percentDecode(value));
  }
  return partition;
}

const isInt32 = (text: string): boolean => String(Number(text) | 0) === text;

/** A field for each key: int32 where all its values are, as written, and text otherwise. */
export function partitionFields(partitions: readonly Partition[]): Field[] {
  const allInt32 = new Map<string, boolean>();
  for (const partition of partitions) {
    for (const [key, value] of partition)
      allInt32.set(key, (allInt32.get(key) ?? true) && (value === null || isInt32(value)));
  }
  return [...allInt32].map(([key, isInteger]) => makeField(key, { kind: isInteger ? 'int32' : 'utf8' }));
}
