import { libraryOnly } from '../../errors.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import { openResource } from '../http/open.js';
import { Resource, type Target } from '../http/resource.js';
import { inBrowser } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Store } from '../source.js';
import { delimiterFor, encodePath, isFolderKey, queryOf, splitAddress } from './addressing.js';
import { type AzureSettings, azureSettings } from './azure-settings.js';
import { sharedKeySigner } from './azure-shared-key.js';
import { noSuchObject } from './buckets.js';
import { checkXmlRoot, decodeKey, listedFile, listPages, type Page, xmlElements, xmlText } from './listing.js';
import { bearer } from './secrets.js';

const FORM = 'az://container/blob';
const VERSION = { 'x-ms-version': '2021-12-02' };

/** `az:`, Azure Blob Storage. */
export async function createStore(options: StorageOptions, host: Host): Promise<Store> {
  const settings = azureSettings(options.azure, host);
  const client = new Client(options, host);
  const login = await loginOf(settings);
  const sas = settings.token ? undefined : settings.sas?.trim().replace(/^\?/, '');

  function resource(path: string, query?: string): Resource {
    const search = [query, sas].filter(Boolean).join('&');
    const url = `${settings.endpoint}/${path}${search && `?${search}`}`;
    return new Resource(client, { url: () => url, ignoresSuffixRanges: true, explain: explainer(settings), ...login });
  }

  return {
    open(address, transfer) {
      const { bucket: container, key } = splitAddress(address, FORM);
      if (isFolderKey(key)) throw noSuchObject();
      return openResource(resource(`${container}/${encodePath(key)}`), transfer);
    },
    list(folder, hint, transfer) {
      const { bucket: container, key } = splitAddress(folder, FORM);
      return listPages(key, (marker) => {
        const query = queryOf({
          restype: 'container',
          comp: 'list',
          include: 'metadata',
          prefix: key + hint.prefix,
          delimiter: delimiterFor(hint),
          marker,
        });
        return resource(container, query).document(parsePage, transfer);
      });
    },
  };
}

/** A token comes first, then a SAS, which travels in the URL, then a key. */
async function loginOf({ account, token, sas, key }: AzureSettings): Promise<Pick<Target, 'authorize' | 'adapt'>> {
  const { authorize, adapt } = bearer(token, 'azure.token');
  if (authorize) return { adapt, authorize: async () => ({ ...VERSION, ...(await authorize()) }) };
  // The version is optional here, and would cost a page a preflight.
  if (sas || !key || !account) return inBrowser() ? {} : { authorize: async () => VERSION };
  const sign = await sharedKeySigner(account, key);
  return {
    authorize: async (request) => ({
      ...VERSION,
      ...(await sign({ ...request, headers: { ...request.headers, ...VERSION } })),
    }),
  };
}

function explainer({ token, sas, key }: AzureSettings): Target['explain'] {
  const anonymous = !token && !sas && !key;
  const signIn = ['set ', libraryOnly('azure.sas, azure.token, azure.key or '), 'the AZURE_STORAGE_* variables'];
  return ({ head: { status }, code }) => {
    if (status === 404) {
      return {
        advice: ["check the container's and the blob's names", anonymous ? ['; if it is private, ', signIn] : ''],
      };
    }
    if (status !== 401 && status !== 403 && code !== 'PublicAccessNotPermitted') {
      return { advice: 'check azure.endpoint and the address' };
    }
    const advice = anonymous
      ? ['the request was anonymous; ', signIn]
      : "check the account's name, this machine's clock, and that the login is current and allows reading and listing";
    return { advice, code: 'ACCESS_DENIED' };
  };
}

function parsePage(xml: string): Page {
  checkXmlRoot(xml, 'EnumerationResults');
  // An account with a hierarchical namespace lists its folders as empty blobs.
  const isFile = (blob: string): boolean =>
    xmlText(blob, 'ResourceType') !== 'directory' && xmlText(blob, 'hdi_isfolder') !== 'true';
  const files = xmlElements(xml, 'Blob')
    .filter(isFile)
    .map((blob) => {
      const name = xmlText(blob, 'Name') ?? '';
      const key = blob.includes('<Name Encoded="true">') ? decodeKey(name) : name;
      return listedFile(key, xmlText(blob, 'Content-Length'), xmlText(blob, 'Etag'));
    });
  return { files, next: xmlText(xml, 'NextMarker') || undefined };
}
