import { BlockList, isIP } from 'node:net';

/** Whether NO_PROXY names an origin: by `*`, by its host or a domain above it, by `host:port`, or by a CIDR block. */
export function bypassesProxy(origin: string): boolean {
  const url = new URL(origin);
  const host = url.hostname.replace(/^\[|[\].]$/g, '');
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  const entries = (process.env.no_proxy || process.env.NO_PROXY || '').toLowerCase().match(/[^,\s]+/g) ?? [];
  return entries.some((entry) => {
    // An IPv6 address takes a port only in brackets.
    const [, written = entry, onlyPort = port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
    const name = written.replace(/^\*?\.|[[\]]|\.$/g, '');
    if (onlyPort !== port) return false;
    return name === '*' || (isIP(host) ? isInBlock(host, name) : `.${host}`.endsWith(`.${name}`));
  });
}

/** `block` may be a single address. */
function isInBlock(address: string, block: string): boolean {
  const version = isIP(address);
  const width = version === 4 ? 32 : 128;
  const [, network = '', bits = width] = /^([^/]*)(?:\/(\d+))?$/.exec(block) ?? [];
  if (isIP(network) !== version || Number(bits) > width) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(network, Number(bits), family);
  return list.check(address, family);
}
