// An index as a source of statistics.
import { startsOf } from '../columns/search.js';
import type { Context } from '../formats/context.js';
import type { Statistics, ZoneStatistics } from '../statistics/statistics.js';
import { FileIndex } from './format/file-index.js';
import type { IndexedFile } from './format/index-reader.js';
import { problemOf, warnOf } from './open-index.js';

/** `name` is what warnings call the index. `contents` is there once the file's own section has been read. */
export function statisticsOf(name: string, file: IndexedFile, context: Context, contents?: FileIndex): Statistics {
  return {
    numRows: file.numRows,
    group: file.shape,
    position: file.position,
    zones: contents && zonesOf(contents),
    async schema(run) {
      try {
        const { metadata } = (contents ?? (await FileIndex.read(file, run))).directory;
        return { ...file.shape.stored.schema, metadata };
      } catch (error) {
        // The file is opened instead, and that warns of the damage.
        return void problemOf(error, run);
      }
    },
    attempt: (reading, run) => reading.catch((error) => void warnOf(name, problemOf(error, run), context)),
  };
}

function zonesOf(contents: FileIndex): ZoneStatistics {
  return {
    rows: contents.directory.zones,
    byZone: ({ number }, run) => contents.zoneStatistics(number, run),
    async restartRows(run) {
      const batchRows = contents.directory.layout?.rows ?? [];
      const [first] = batchRows.length > 0 ? await contents.headers(0, 1, run) : [];
      return first?.header.codec && !first.frames ? new Set(startsOf(batchRows)) : undefined;
    },
  };
}
