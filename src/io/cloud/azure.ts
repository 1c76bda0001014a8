import { libraryOnly } from '../../errors.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import { openResource } from '../http/open.js';
import { Resource, type Target } from '../http/resource.js';
import { inBrowser } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Store, Transfer } from '../source.js';
import { delimiterFor, encodePath, isFolderKey, queryOf } from './addressing.js';
import { type AzureAccount, parseAzureAddress } from './azure-address.js';
import { type AzureSettings, azureSettings } from './azure-settings.js';
import { sharedKeySigner } from './azure-shared-key.js';
import { noSuchObject } from './buckets.js';
import { checkXmlRoot, decodeKey, listedFile, listPages, type Page, xmlElements, xmlText } from './listing.js';
import { bearer } from './secrets.js';

const VERSION = { 'x-ms-version': '2021-12-02' };

type ResourceAt = (path: string, query?: string) => Resource;

/** `az:`, `azure:`, `abfs:` and `abfss:`, Azure Blob Storage. */
export function createStore(options: StorageOptions, host: Host): Store {
  const client = new Client(options, host);
  const accounts = new Map<string | undefined, Promise<ResourceAt>>();

  function resourcesOf(account: AzureAccount | undefined): Promise<ResourceAt> {
    const known = accounts.get(account?.endpoint) ?? connect(client, azureSettings(options.azure, host, account));
    accounts.set(account?.endpoint, known);
    return known;
  }

  return {
    async open(address, transfer) {
      const { account, container, key } = parseAzureAddress(address);
      const resource = await resourcesOf(account);
      if (isFolderKey(key)) throw noSuchObject();
      const blob = resource(`${container}/${encodePath(key)}`);
      const source = await openResource(blob, transfer);
      if (source.size !== 0 || !(await isFolder(blob, transfer))) return source;
      await source.close();
      throw noSuchObject();
    },
    async list(folder, hint, transfer) {
      const { account, container, key } = parseAzureAddress(folder);
      const resource = await resourcesOf(account);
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

async function connect(client: Client, settings: AzureSettings): Promise<ResourceAt> {
  const login = await loginOf(settings);
  const sas = settings.token ? undefined : settings.sas?.trim().replace(/^\?/, '');
  return (path, query) => {
    const search = [query, sas].filter(Boolean).join('&');
    const url = `${settings.endpoint}/${path}${search && `?${search}`}`;
    return new Resource(client, { url: () => url, ignoresSuffixRanges: true, explain: explainer(settings), ...login });
  };
}

/** Whether an empty blob stands for a folder. The answer to a range of it does not carry its metadata. */
async function isFolder(blob: Resource, transfer: Transfer): Promise<boolean> {
  const head = await blob.client
    .retrier(transfer)
    .run(() => blob.request({ method: 'HEAD' }, transfer))
    .catch(() => transfer.signal.throwIfAborted());
  if (!head) return false;
  head.cancel();
  return (
    head.header('x-ms-meta-hdi_isfolder')?.toLowerCase() === 'true' || head.header('x-ms-resource-type') === 'directory'
  );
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
    xmlText(blob, 'ResourceType') !== 'directory' && !/<hdi_isfolder>true</i.test(blob);
  const files = xmlElements(xml, 'Blob')
    .filter(isFile)
    .map((blob) => {
      const name = xmlText(blob, 'Name') ?? '';
      const key = blob.includes('<Name Encoded="true">') ? decodeKey(name) : name;
      return listedFile(key, xmlText(blob, 'Content-Length'), xmlText(blob, 'Etag'));
    });
  return { files, next: xmlText(xml, 'NextMarker') || undefined };
}
