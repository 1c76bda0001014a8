// `info`, `listFiles` and `validate`, which take files one by one and not as a table. Their work is loaded on first use.
import { checkOptions } from '../arguments.js';
import { type Input, isSplit } from '../dataset/input.js';
import { StoredObject } from '../dataset/stored-object.js';
import { invalidArgument } from '../errors.js';
import { addressOf } from '../io/address.js';
import type { ObjectInput } from '../io/source.js';
import { iterateRun, withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import { ignore, Run } from '../runtime/run.js';
import type { Info } from './describe-object.js';
import { contextOf, READ_RULES, type ReadOptions, SCAN_RULES } from './options.js';
import { snapshot } from './snapshot.js';
import type { ValidateOptions, Validation } from './validate-files.js';

/** One of the files behind some inputs. */
export interface InputFile {
  /** As in messages and the `fileName` column. */
  readonly name: string;
  /** Its path or URL. Bytes or a stream in hand have none. */
  readonly address: string | undefined;
  /** Where a listing gave it. */
  readonly size: number | undefined;
  /** As `info`, with the listing's options and logins, and the index of its folder. */
  info(): Promise<Info>;
}

/** A promise that fails before it is awaited is reported when it is. */
function inputsOf(input: Input | readonly Input[]): Input[] {
  const inputs = [input].flat();
  for (const each of inputs) if (each instanceof Promise) each.catch(ignore);
  return inputs;
}

async function describe(object: StoredObject, { signal }: ReadOptions): Promise<Info> {
  return (await loaded(import('./describe-object.js'))).describeObject(object, signal);
}

/**
 * Describes one input of any kind from its headers, and decodes no values.
 *
 * @example
 * const { format, size, batches } = await info('trips.arrow');
 */
export async function info(input: Input, options: ReadOptions = {}): Promise<Info> {
  inputsOf(input);
  checkOptions(options, READ_RULES);
  if (Array.isArray(input) || isSplit(input)) throw invalidArgument('info takes one file; use listFiles for several');
  const settled = snapshot(options);
  return describe(new StoredObject(input as ObjectInput, contextOf(settled)), settled);
}

/** The files that `scan` would read, in its order. They need not be Arrow, nor agree on a schema. */
export async function listFiles(input: Input | readonly Input[], options: ReadOptions = {}): Promise<InputFile[]> {
  const inputs = inputsOf(input);
  checkOptions(options, READ_RULES);
  const settled = snapshot(options);
  const { listWithPipes } = await loaded(import('./list-with-pipes.js'));
  const fragments = await withRun(new Run().follow(settled.signal), (run) =>
    listWithPipes(inputs, contextOf(settled), run),
  );
  return fragments.map(({ name, object, listed }) => ({
    name,
    address: addressOf(object.input),
    size: listed?.file.size,
    info: () => describe(object, settled),
  }));
}

/** Checks every value of each file, and its index against its data. It goes on past files that fail. */
export function validate(input: Input | readonly Input[], options: ValidateOptions = {}): AsyncIterable<Validation> {
  const [inputs, settled] = [inputsOf(input), snapshot(options)];
  const begin = (): Run => {
    const { columns, selectColumns, onProgress } = SCAN_RULES;
    checkOptions(settled, { ...READ_RULES, columns, selectColumns, onProgress });
    return new Run().follow(settled.signal);
  };
  async function* results(run: Run): AsyncGenerator<Validation[]> {
    const { validateFiles } = await loaded(import('./validate-files.js'));
    for await (const result of validateFiles(inputs, settled, run)) yield [result];
  }
  return { [Symbol.asyncIterator]: () => iterateRun(begin, results) };
}
