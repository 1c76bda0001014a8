import type { Fragment, Partition } from '../formats/fragment.js';
import { type BatchChoice, IpcReader } from '../formats/ipc/reader.js';
import { isReadOnce } from '../io/address.js';
import type { Run } from '../runtime/run.js';
import type { Statistics } from '../statistics/statistics.js';
import type { Listed, Listing } from './listing.js';
import type { StoredObject } from './stored-object.js';

export interface FileDetails extends BatchChoice {
  readonly name?: string;
  readonly partition?: Partition;
  /** Where the file was found in a folder. */
  readonly listed?: { readonly file: Listed; readonly listing: Listing } | undefined;
}

/** An IPC file or stream, or some of its batches, as a fragment. This is where a file meets its index. */
export class FileFragment implements Fragment {
  readonly object: StoredObject;
  readonly name: string;
  readonly place: string;
  readonly partition: Partition;
  readonly listed: FileDetails['listed'];
  readonly size: number | undefined;
  readonly statistics: Statistics | undefined;
  readonly isReadOnce: boolean;
  readonly #choice: BatchChoice;

  constructor(object: StoredObject, { name, partition, listed, ...choice }: FileDetails = {}) {
    this.object = object;
    this.name = name ?? object.name;
    this.place = object.place;
    this.partition = partition ?? new Map();
    this.listed = listed;
    this.size = listed?.file.size;
    this.statistics = object.listedIndex?.statistics;
    this.isReadOnce = isReadOnce(object.input);
    this.#choice = choice;
  }

  async open(run: Run): Promise<IpcReader> {
    const { object } = this;
    object.expectsRun = true;
    const batchReader = await object.open(run);
    object.context.onEvent?.({ type: 'schema', name: this.name, schema: batchReader.stored.schema });
    try {
      return new IpcReader({
        ...this.#choice,
        batchReader,
        context: object.context,
        recent: object.recent,
        statistics: object.found.index?.statisticsOf(this.#choice.batches),
        hasVersion: object.identity !== undefined,
        claim: (reading) => object.read(reading),
      });
    } catch (error) {
      throw object.placed(error);
    }
  }

  forget(): void {
    this.object.forget();
  }

  discard(): void {
    this.object.discard();
  }
}
