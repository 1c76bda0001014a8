// `openDataset` for the viewer, which also shows what is read and must tell one version of its input from another.

import type { DatasetOptions } from '../dataset/dataset.js';
import { describeFile, type FileInfo } from '../formats/ipc/info.js';
import { seekingReaderOf } from '../formats/ipc/stream/stream-reader.js';
import { Meter, MeteredStorage } from '../io/meter.js';
import { webStores } from '../io/stores.js';
import { platform } from '../platform.js';
import { withRun } from '../runtime/iterate.js';
import { Handle } from './handle.js';
import { type Dataset, openWith } from './open-dataset.js';
import { contextOf, type ReadOptions } from './options.js';

export interface MeteredDataset extends Dataset {
  readonly meter: Meter;
  /** For each file, text that differs between its versions. Undefined where its store says no more than its size. */
  readonly versions: readonly (string | undefined)[];
  /** Undefined for several files, or for one that cannot seek. */
  info(signal: AbortSignal): Promise<FileInfo | undefined>;
}

export async function openMetered(
  input: string | readonly string[],
  options: ReadOptions & DatasetOptions,
): Promise<MeteredDataset> {
  const meter = new Meter();
  const handle = new Handle(options, (given = {}, isHandle = false) => ({
    ...contextOf(given, isHandle),
    storage: new MeteredStorage(platform.stores ?? webStores, given, meter),
  }));
  const { dataset, fragments } = await openWith(handle, input, options);
  meter.layOut(fragments.map(({ object }, i) => ({ input: object.input, size: dataset.files[i].size })));
  const versions = fragments.map(({ object, listed }, i) => {
    const { name, size } = dataset.files[i];
    const tag = listed?.file.tag ?? object.identity?.trim();
    return tag && tag !== `${size}` ? `${name} ${size} ${tag}` : undefined;
  });
  const info = (signal: AbortSignal): Promise<FileInfo | undefined> =>
    withRun(handle.life.fork().follow(signal), async (run) => {
      const reader = fragments.length === 1 && (await seekingReaderOf(await fragments[0].object.open(run), run));
      return reader ? describeFile(reader, run) : undefined;
    });
  return { ...dataset, meter, versions, info };
}
