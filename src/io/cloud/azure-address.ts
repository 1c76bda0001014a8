import { invalidArgument } from '../../errors.js';
import { splitAddress } from './addressing.js';

const FORM = 'az://container/blob or abfss://container@account.dfs.core.windows.net/blob';

/** Only Azure's own clouds, so that an address cannot send a token elsewhere. */
const ACCOUNT_HOST =
  /^([a-z\d-]+)(?:\.(?:dfs|blob)\.(core\.(?:windows\.net|chinacloudapi\.cn|usgovcloudapi\.net)|fabric\.microsoft\.com))?$/;

export interface AzureAccount {
  readonly name: string;
  /** Of the Blob service, which also serves an account with a hierarchical namespace. */
  readonly endpoint: string;
}

/** Takes `container/blob`, `container@host/blob` as Hadoop writes it, and `host/container/blob` as pyarrow and DuckDB do. */
export function parseAzureAddress(address: string): { account?: AzureAccount; container: string; key: string } {
  const [, named, afterName, rest] = /^\w+:\/\/([\w$-]+)@([^/]*)(.*)$/s.exec(address) ?? [];
  const [, leading, path] = /^\w+:\/\/([\w-]+\.(?:dfs|blob)\.[\w.]+)(?:\/(.*))?$/is.exec(address) ?? [];
  const host = afterName ?? leading;
  const plain = host === undefined ? address : `az://${named ? named + rest : (path ?? '')}`;
  const { bucket: container, key } = splitAddress(plain, FORM);
  if (host === undefined) return { container, key };
  const [, name, suffix = 'core.windows.net'] = ACCOUNT_HOST.exec(host.toLowerCase()) ?? [];
  if (!name) throw invalidArgument(`the address must have the form ${FORM}; another host goes in azure.endpoint`);
  return { account: { name, endpoint: `https://${name}.blob.${suffix}` }, container, key };
}
