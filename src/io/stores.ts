import type { Host } from './http/host.js';
import type { StorageOptions } from './options.js';
import type { Store, StoreFactory, Stores } from './source.js';

interface StoreModule {
  createStore(options: StorageOptions, host: Host): Store | Promise<Store>;
}

/** The stores that speak HTTP. Each loads on first use, as does the platform's way of sending requests. */
export function networkStores(loadHost: () => Promise<{ host: Host }>): Stores {
  const lazily =
    (load: () => Promise<StoreModule>): StoreFactory =>
    async (options) => {
      const [{ createStore }, { host }] = await Promise.all([load(), loadHost()]);
      return createStore(options, host);
    };
  const web = lazily(() => import('./http/store.js'));
  const s3 = lazily(() => import('./cloud/s3.js'));
  const azure = lazily(() => import('./cloud/azure.js'));
  return {
    http: web,
    https: web,
    s3,
    s3a: s3,
    gs: lazily(() => import('./cloud/gcs.js')),
    az: azure,
    azure,
    abfs: azure,
    abfss: azure,
    hf: lazily(() => import('./cloud/hf.js')),
  };
}

export const webStores: Stores = /* @__PURE__ */ networkStores(() => import('./http/host.js'));
