// Compiled and never run: the types that a consumer sees, on any platform.
import {
  ArrowDecoderStream,
  ArrowEncoderStream,
  ArrowError,
  type ArrowFile,
  type Column,
  type DataType,
  type Field,
  type Filter,
  type Input,
  NdjsonEncoderStream,
  open,
  type ReadOptions,
  type RecordBatch,
  type Scan,
  type ScanOptions,
  type Schema,
  type Source,
  type Split,
  scan,
  type Timestamp,
  toIPC,
} from 'longbow';

/** True only for the very same type, so `any` matches nothing but itself. */
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): { is<Expected>(same: Same<Actual, Expected>): void };

interface Trip {
  id: bigint;
  tip: number | null;
  pickup: Timestamp;
}

const trips = scan<Trip>('trips.arrow', { columns: ['id', 1, ['user', 'name']], where: { tip: { $gte: 1 } } });
typeOf(trips).is<Scan<Trip>>(true);
typeOf(await trips.toRows()).is<Trip[]>(true);
typeOf((await trips.toColumns()).tip[0]).is<number | null>(true);
typeOf(await trips.schema()).is<Schema>(true);
typeOf(await trips.splits()).is<Split[]>(true);
typeOf(trips.stream()).is<ReadableStream<RecordBatch<Trip>>>(true);
typeOf(await toIPC(trips)).is<Uint8Array<ArrayBuffer>>(true);
typeOf(await open<Trip>('trips.arrow')).is<ArrowFile<Trip>>(true);
for await (const row of trips.rows()) typeOf(row).is<Trip>(true);
for await (const batch of trips) {
  typeOf(batch.column('tip')).is<Column<number>>(true);
  typeOf(batch.column('tip').at(0)).is<number | null | undefined>(true);
  typeOf(batch.column('pickup').toArray()).is<(Timestamp | null)[]>(true);
  typeOf(batch.column('tip').valuesAs(Float64Array)[0]).is<number>(true);
  typeOf(batch.column(0)).is<Column<unknown>>(true);
  typeOf(batch.slice(1).toRows()).is<Trip[]>(true);
  typeOf(batch.schema.fields[0]).is<Field>(true);
  typeOf(batch.schema.fields[0].type).is<DataType>(true);
  // @ts-expect-error: Trip has no such column
  batch.column('fare');
  // @ts-expect-error: internal members are not declared
  batch.data();
}

const untyped = scan('trips.arrow');
typeOf(await untyped.toRows()).is<Record<string, unknown>[]>(true);
typeOf((await untyped.toColumns()).anything[0]).is<unknown>(true);
typeOf(await (await open('trips.arrow')).batch(0)).is<RecordBatch<Record<string, unknown>>>(true);
for await (const batch of untyped) {
  // @ts-expect-error: a cell must be narrowed before it is used
  batch.column('anything').at(0)?.toFixed();
}

declare const source: Source;
declare const split: Split;
const inputs: Input[] = [new URL('file:///a'), new Uint8Array(), new ArrayBuffer(0), new Blob([]), source, split];
const where: Filter = { payment: 'card', id: { $in: [1n, 2] }, $or: [{ tip: null }, { $not: { at: new Date() } }] };
const options: ScanOptions & ReadOptions = {
  where,
  values: { int64: 'plain' },
  http: { headers: new Headers(), fetch },
};
scan([...inputs, fetch('https://example.com'), new ReadableStream<Uint8Array>()], options);
// @ts-expect-error: a misspelt option
scan('trips.arrow', { colums: ['id'] });

const response = await fetch('https://example.com');
response.body?.pipeThrough(new ArrowDecoderStream({ columns: ['fare'] })).pipeThrough(new NdjsonEncoderStream());
new Response(trips.stream().pipeThrough(new ArrowEncoderStream({ format: 'file' })));

declare const failure: unknown;
// @ts-expect-error: there is no such code
if (failure instanceof ArrowError && failure.code === 'BROKEN') throw failure;
