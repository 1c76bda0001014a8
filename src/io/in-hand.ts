// Inputs that the caller holds, as against those at an address.
import { describe, isObject } from '../arguments.js';
import { asBytes } from '../bytes.js';
import { invalidArgument } from '../errors.js';
import { isReadOnce, isResponse } from './address.js';
import { openBlob, openFileHandle, openMemory, openUserSource } from './ranges.js';
import { type ByteStream, openResponse, openSequence } from './sequence.js';
import type { FileHandle, OpenSource, Source, Transfer } from './source.js';

/** Inputs are told apart by their members, so that those of other realms and of polyfills are accepted. */
export function openInHand(input: unknown, transfer: Transfer): OpenSource | Promise<OpenSource> {
  const bytes = asBytes(input);
  if (bytes) return openMemory(bytes);
  const has = (method: string): boolean => typeof Object(input)[method] === 'function';
  if (isResponse(input) || has('then')) return openResponse(input as Response, transfer);
  if (isReadOnce(input)) return openSequence(input as ByteStream, transfer);
  if (has('slice') && has('arrayBuffer')) return openBlob(input as Blob, transfer);
  if (has('read')) {
    const isHandle = has('stat') && !('size' in (input as object));
    return isHandle ? openFileHandle(input as FileHandle, transfer) : openUserSource(input as Source, transfer);
  }
  if (isObject(Object(input).schema)) throw invalidArgument('this takes files; use scan for batches and tables');
  const advice = Object(input).constructor === Object && isObject(input) ? '; for rows use batchesFromRows' : '';
  throw invalidArgument(
    `expected a path, URL, bytes, Blob, FileHandle, Source, Response or stream, not ${describe(input)}${advice}`,
  );
}
