import type { Builder } from 'flatbuffers';
import type { Metadata } from '../../types/data-type.js';

/** Adds one field to the table that is being built. */
export type TableSlot = (builder: Builder, slot: number) => void;

// Each passes a default that no value equals, so that a reader never depends on the schema's own defaults.
export function int8(value: number | boolean): TableSlot {
  return (builder, slot) => builder.addFieldInt8(slot, Number(value), null);
}

export function int16(value: number): TableSlot {
  return (builder, slot) => builder.addFieldInt16(slot, value, null);
}

export function int32(value: number): TableSlot {
  return (builder, slot) => builder.addFieldInt32(slot, value, null);
}

export function int64(value: number): TableSlot {
  return (builder, slot) => builder.addFieldInt64(slot, BigInt(value), null);
}

/** A table, vector or string that is already written. 0 leaves the field out. */
export function child(offset: number): TableSlot {
  return (builder, slot) => builder.addFieldOffset(slot, offset, 0);
}

/** Writes a table from its fields, in the order that the .fbs file declares them. */
export function table(builder: Builder, ...slots: TableSlot[]): number {
  builder.startObject(slots.length);
  for (const [slot, add] of slots.entries()) add(builder, slot);
  return builder.endObject();
}

export function childVector(builder: Builder, offsets: readonly number[]): number {
  builder.startVector(4, offsets.length, 4);
  for (let i = offsets.length - 1; i >= 0; i--) builder.addOffset(offsets[i]);
  return builder.endVector();
}

export function int32Vector(builder: Builder, values: readonly number[]): number {
  builder.startVector(4, values.length, 4);
  for (let i = values.length - 1; i >= 0; i--) builder.addInt32(values[i]);
  return builder.endVector();
}

/** A vector of structs that each hold `members` of the int64 `values`. */
export function int64Vector(builder: Builder, values: readonly number[], members = 1): number {
  builder.startVector(8 * members, values.length / members, 8);
  for (let i = values.length - 1; i >= 0; i--) builder.addInt64(BigInt(values[i]));
  return builder.endVector();
}

export function keyValues(builder: Builder, metadata: Metadata | undefined): number {
  if (!metadata?.size) return 0;
  const pairs = [...metadata].map(([key, value]) =>
    table(builder, child(builder.createString(key)), child(builder.createString(value))),
  );
  return childVector(builder, pairs);
}
