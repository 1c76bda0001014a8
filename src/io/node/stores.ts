import type { Stores } from '../source.js';
import { networkStores } from '../stores.js';
import { openPath } from './disk.js';
import { listFolder } from './folder.js';

export const nodeStores: Stores = {
  file: async () => ({
    open: openPath,
    list: listFolder,
    create: async (path, _, overwrite) => (await import('./disk-sink.js')).createFile(path, overwrite),
  }),
  .../* @__PURE__ */ networkStores(() => import('./host.js')),
};
