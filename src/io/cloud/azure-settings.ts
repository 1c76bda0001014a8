// Where Azure's settings come from: the options, then the connection string, then the other AZURE_STORAGE_* variables.
import { invalidArgument, libraryOnly } from '../../errors.js';
import type { Host } from '../http/host.js';
import type { StorageOptions } from '../options.js';
import { parseEndpoint } from './addressing.js';
import type { AzureAccount } from './azure-address.js';

type AzureOptions = NonNullable<StorageOptions['azure']>;

export type AzureSettings = AzureOptions & { readonly endpoint: string };

const ENDPOINT = "azure.endpoint or the connection string's endpoint";

/** What `UseDevelopmentStorage=true` stands for. The key is public, and the same in every emulator. */
const EMULATOR: AzureOptions = {
  endpoint: 'http://127.0.0.1:10000/devstoreaccount1',
  account: 'devstoreaccount1',
  key: 'Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==',
};

/** `named` is the account in the address, if it has one. */
export function azureSettings(options: AzureOptions = {}, host: Host, named?: AzureAccount): AzureSettings {
  const found = fromEnv(host);
  if (!named) return merged(options, found);
  const isForAnother = ({ account, endpoint }: AzureOptions): boolean =>
    (account ?? (endpoint && accountOf(parseEndpoint(endpoint, ENDPOINT))) ?? named.name) !== named.name;
  if (isForAnother(options)) {
    throw invalidArgument(`the address names the account ${named.name}, but the azure options are for another`);
  }
  const inherited = isForAnother(found) ? {} : found;
  return merged({ ...options, account: named.name }, { ...inherited, endpoint: inherited.endpoint ?? named.endpoint });
}

function merged(options: AzureOptions, found: AzureOptions): AzureSettings {
  // What the environment holds for one account is not sent to another.
  const inherited = options.account && found.account && options.account !== found.account ? {} : found;
  const { token, sas, key } = options.token || options.sas || options.key ? options : inherited;
  const stated = options.endpoint ?? inherited.endpoint;
  const endpoint = stated && parseEndpoint(stated, ENDPOINT);
  const account = options.account ?? inherited.account ?? (endpoint && accountOf(endpoint));
  if (!account && (!endpoint || key)) {
    throw invalidArgument([
      'set ',
      libraryOnly('azure.account, '),
      'AZURE_STORAGE_ACCOUNT or AZURE_STORAGE_CONNECTION_STRING',
    ]);
  }
  if (account && !/^[\w-]+$/.test(account)) throw invalidArgument("azure.account must be a storage account's name");
  return { endpoint: endpoint || `https://${account}.blob.core.windows.net`, account, token, sas, key };
}

/** The service has the account in its host name; an emulator has it in the path. */
function accountOf(endpoint: string): string | undefined {
  const { hostname, pathname } = new URL(endpoint);
  return /^([^.]+)\.(.+\.)?blob\./.exec(hostname)?.[1] ?? (pathname.split('/')[1] || undefined);
}

function fromEnv({ env }: Host): AzureOptions {
  const variable = (...names: string[]) => names.map((name) => env(`AZURE_STORAGE_${name}`)).find(Boolean);
  const connectionString = variable('CONNECTION_STRING');
  if (connectionString) return parseConnectionString(connectionString);
  return {
    endpoint: variable('SERVICE_ENDPOINT', 'ENDPOINT'),
    account: variable('ACCOUNT', 'ACCOUNT_NAME'),
    key: variable('KEY', 'ACCOUNT_KEY', 'ACCESS_KEY'),
    sas: variable('SAS_TOKEN'),
  };
}

function parseConnectionString(text: string): AzureOptions {
  const setting = (name: string) => new RegExp(`(?:^|;)\\s*${name}=([^;]+)`, 'i').exec(text)?.[1].trim();
  if (setting('UseDevelopmentStorage')?.toLowerCase() === 'true') return EMULATOR;
  const account = setting('AccountName');
  const protocol = setting('DefaultEndpointsProtocol') ?? 'https';
  const suffix = setting('EndpointSuffix') ?? 'core.windows.net';
  return {
    endpoint: setting('BlobEndpoint') ?? (account && `${protocol}://${account}.blob.${suffix}`),
    account,
    key: setting('AccountKey'),
    sas: setting('SharedAccessSignature'),
  };
}
