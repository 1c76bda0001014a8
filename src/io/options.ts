import { aBoolean, aCount, aFunction, anObject, aString, either, optionsOf, type Rules } from '../arguments.js';

/** The shape that the AWS SDK's credential providers return. */
export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  expiration?: Date;
}

export type Token = string | (() => Promise<string>);

/** The part of an undici `Dispatcher` that is used. */
export interface Dispatcher {
  dispatch(options: never, handler: never): boolean;
}

export interface StorageOptions {
  /** Hears of what was passed over or waited out without failing the read, such as bytes after a stream's end. */
  onWarning?(warning: { code: string; message: string }): void;
  /** Keeps fetched bytes for later processes and page loads: in this folder in Node, and else in this Cache Storage. */
  persistentCache?: { name: string; bytes?: number };
  http?: {
    headers?: Headers | Record<string, string> | [string, string][];
    fetch?: typeof fetch;
    dispatcher?: Dispatcher;
    /** How many times a request that makes no progress is tried again. */
    retries?: number;
    /** The longest silence, in milliseconds. */
    timeout?: number;
    /** False compares only an object's size between responses, for a CDN whose edges disagree on its ETag. */
    checkVersion?: boolean;
  };
  s3?: {
    endpoint?: string;
    region?: string;
    forcePathStyle?: boolean;
    requesterPays?: boolean;
    anonymous?: boolean;
    /** Asks EC2's metadata service for the instance's role, where no other login is found. */
    instanceMetadata?: boolean;
    credentials?: Credentials | (() => Promise<Credentials>);
    /** For writing: the bytes in each part of an upload but the last, from 5 MiB to 1 GiB. */
    partSize?: number;
  };
  gcs?: { endpoint?: string; token?: Token; credentials?: Credentials };
  azure?: { endpoint?: string; account?: string; token?: Token; sas?: string; key?: string };
  hf?: { endpoint?: string; token?: Token };
}

const aToken = either(aString, aFunction);

export const STORAGE_RULES: Rules = {
  onWarning: aFunction,
  http: optionsOf({
    headers: anObject,
    fetch: aFunction,
    dispatcher: anObject,
    retries: aCount(0),
    timeout: aCount(1),
    checkVersion: aBoolean,
  }),
  s3: optionsOf({
    endpoint: aString,
    region: aString,
    forcePathStyle: aBoolean,
    requesterPays: aBoolean,
    anonymous: aBoolean,
    instanceMetadata: aBoolean,
    credentials: either(anObject, aFunction),
    partSize: aCount(1),
  }),
  gcs: optionsOf({ endpoint: aString, token: aToken, credentials: anObject }),
  azure: optionsOf({ endpoint: aString, account: aString, token: aToken, sas: aString, key: aString }),
  hf: optionsOf({ endpoint: aString, token: aToken }),
};
