// The messages between the pool and a worker thread, and the worker's side of the exchange.
import { parentPort } from 'node:worker_threads';

/** A message, and the memory in it that is moved rather than copied. */
export type Parcel<T> = readonly [message: T, transfer: readonly ArrayBuffer[]];

/** The code that does one kind of job on a worker thread. */
export type JobHandler<Request, Reply> = (request: Request) => Promise<Parcel<Reply>>;

/** src/node-worker.ts has a handler for each. */
export type JobKind = 'decompress' | 'compress' | 'print';

export interface ToWorker {
  readonly kind: JobKind;
  readonly request: unknown;
}

export type FromWorker = 'ready' | 'failed' | { readonly reply: unknown };

/** Answers the pool's requests in their order. A handler is loaded when the first job of its kind comes. */
export function serve(loaders: Record<JobKind, () => Promise<{ handle: JobHandler<never, unknown> }>>): void {
  const send = (message: FromWorker, transfer?: Parcel<unknown>[1]): void => parentPort?.postMessage(message, transfer);
  const answer = async ({ kind, request }: ToWorker): Promise<void> => {
    try {
      const [reply, transfer] = await (await loaders[kind]()).handle(request as never);
      send({ reply }, transfer);
    } catch {
      // An error would lose its class on the way. The pool does the job again on its own thread, which raises it there.
      send('failed');
    }
  };
  let previous = Promise.resolve();
  parentPort?.on('message', (message: ToWorker) => {
    previous = previous.then(() => answer(message));
  });
  send('ready');
}
