// Credentials and tokens that a user's function provides.
import { ArrowError, invalidArgument } from '../../errors.js';
import type { Refusal } from '../http/resource.js';
import type { HeaderMap } from '../http/transport.js';
import type { Credentials, Token } from '../options.js';

const EXPIRY_MARGIN = 5 * 60_000;

/** A token does not say when it expires, and providers renew theirs some minutes early. */
const TOKEN_LIFE = 60_000;

/** A secret, fetched once for all the requests that need it, and again before it expires. */
export class Secret<T> {
  readonly #given: T | (() => Promise<T>);
  readonly #option: string;
  readonly #lifeOf: (value: T) => number;
  #current: Promise<T> | undefined;
  #staleAt = Infinity;
  #renewedAt = -Infinity;

  /** `lifeOf` checks a value, and says for how many milliseconds to use it. */
  constructor(given: T | (() => Promise<T>), option: string, lifeOf: (value: T) => number) {
    this.#given = given;
    this.#option = option;
    this.#lifeOf = lifeOf;
  }

  get(): Promise<T> {
    if (!this.#current || Date.now() >= this.#staleAt) {
      this.#staleAt = Infinity;
      this.#current = this.#fetch();
    }
    return this.#current;
  }

  /** Drops a value that was refused as expired. True if there may be a better one. */
  renew(): boolean {
    if (typeof this.#given !== 'function') return false;
    // The requests in flight are all refused together, and one new value serves them all.
    if (Date.now() - this.#renewedAt > 1000) {
      this.#renewedAt = Date.now();
      this.#current = undefined;
    }
    return true;
  }

  async #fetch(): Promise<T> {
    const given = this.#given;
    try {
      const value = await (typeof given === 'function' ? (given as () => Promise<T>)() : given);
      this.#staleAt = Date.now() + this.#lifeOf(value);
      return value;
    } catch (cause) {
      this.#staleAt = 0;
      if (cause instanceof ArrowError) throw cause;
      throw new ArrowError('ACCESS_DENIED', `the function in ${this.#option} failed; see the cause`, { cause });
    }
  }
}

const isText = (value: unknown): boolean => typeof value === 'string' && value.trim() !== '';

export function credentialsSecret(
  given: Credentials | (() => Promise<Credentials>),
  option: string,
): Secret<Credentials> {
  return new Secret(given, option, (credentials) => {
    if (!isText(credentials?.accessKeyId) || !isText(credentials.secretAccessKey)) {
      throw invalidArgument(`${option} must give an accessKeyId and a secretAccessKey, as strings`);
    }
    const left = new Date(credentials.expiration ?? NaN).getTime() - Date.now();
    return Number.isNaN(left) ? Infinity : left - Math.min(EXPIRY_MARGIN, left / 2);
  });
}

/** The members of a `Target` that send a bearer token, if there is one. */
export function bearer(
  token: Token | undefined,
  option: string,
): { authorize?(): Promise<HeaderMap>; adapt?(refusal: Refusal): boolean } {
  if (!token) return {};
  const secret = new Secret<string>(token, option, (value) => {
    if (!isText(value)) throw invalidArgument(`${option} must give a token, as a string`);
    return TOKEN_LIFE;
  });
  return {
    authorize: async () => ({ authorization: `Bearer ${(await secret.get()).trim()}` }),
    adapt: ({ head }) => head.status === 401 && secret.renew(),
  };
}

/** Web Crypto, which signs requests, exists only in a secure context. */
export function checkCanSign(): void {
  if (globalThis.crypto?.subtle) return;
  throw new ArrowError('UNSUPPORTED', 'a page can sign requests only on https: or localhost; use a presigned URL');
}
