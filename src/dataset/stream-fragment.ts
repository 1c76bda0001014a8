import { isObject } from '../arguments.js';
import { asBytes } from '../bytes.js';
import { errorAt } from '../errors.js';
import type { Context } from '../formats/context.js';
import type { Fragment, FragmentReader, Partition } from '../formats/fragment.js';
import { inputName } from '../io/address.js';
import { readFailure } from '../io/failures.js';
import { type ByteStream, readerOf, type StreamItems } from '../io/sequence.js';
import { abortable } from '../runtime/abort.js';
import { loaded } from '../runtime/loaded.js';
import { ignore, type Run } from '../runtime/run.js';
import { FileFragment } from './file-fragment.js';
import { StoredObject } from './stored-object.js';

/** A stream or an asynchronous iterable. Only its first item tells whether it holds bytes or batches. */
export class StreamFragment implements Fragment {
  readonly name: string;
  readonly place: string;
  readonly partition: Partition = new Map();
  readonly isReadOnce = true;
  readonly #stream: ByteStream;
  readonly #context: Context;
  #contents: Promise<Fragment> | undefined;

  constructor(stream: ByteStream, context: Context) {
    this.name = this.place = inputName(stream);
    this.#stream = stream;
    this.#context = context;
  }

  async open(run: Run): Promise<FragmentReader> {
    this.#contents ??= this.#peek(run).catch((error) => {
      throw errorAt(this.place, readFailure(error, run.signal));
    });
    return (await abortable(this.#contents, run.signal)).open(run);
  }

  forget(): void {}

  discard(): void {
    this.#contents?.then((contents) => contents.discard(), ignore);
  }

  async #peek(run: Run): Promise<Fragment> {
    const items = readerOf(this.#stream);
    try {
      const first = await abortable(items.read(), run.signal);
      const all = withFirst(first, items);
      if (isObject(first.value) && !asBytes(first.value)) {
        const { IteratedFragment } = await loaded(import('../formats/batches/fragments.js'));
        run.signal.throwIfAborted();
        return new IteratedFragment(this.#stream, this.#context, all);
      }
      const { omitsEndMarker } = Object(this.#stream);
      const bytes = { url: this.name, omitsEndMarker, getReader: () => all } as unknown as ByteStream;
      return new FileFragment(new StoredObject(bytes, this.#context));
    } catch (error) {
      items.cancel().catch(ignore);
      items.releaseLock?.();
      throw error;
    }
  }
}

function withFirst(first: Awaited<ReturnType<StreamItems['read']>>, rest: StreamItems): StreamItems {
  const unread = [first];
  return {
    read: async () => unread.pop() ?? rest.read(),
    cancel: () => rest.cancel(),
    releaseLock: () => rest.releaseLock?.(),
  };
}
