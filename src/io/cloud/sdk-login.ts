// Logins that the environment asks for, and that only a cloud's own library can carry out.
import { ArrowError, arrowError, type Words } from '../../errors.js';
import { DEFAULT_TIMEOUT } from '../http/client.js';
import type { Host } from '../http/host.js';
import type { StorageOptions } from '../options.js';

export interface SdkLogin<T> {
  /** What asks for it, such as `the profile "work"`. */
  readonly subject: string;
  readonly peer: string;
  /** The package to load, where it is one that the peer depends on. */
  readonly module?: string;
  /** What to run or check when it fails. The library's own message is not shown, as it may hold a secret. */
  readonly advice: Words;
  /** `library` is the module's exports. */
  obtain(library: never, timeout: number): Promise<T>;
}

/** A provider whose first answer is ready, or else why there is none. */
export type LoginOutcome<T> = { provider: () => Promise<T>; failure?: never } | { provider?: never; failure: Words };

export async function logIn<T>(login: SdkLogin<T>, options: StorageOptions, host: Host): Promise<LoginOutcome<T>> {
  const timeout = options.http?.timeout ?? DEFAULT_TIMEOUT;
  const obtain = (): Promise<T> => attempt(login, host, timeout);
  try {
    const ready = [await obtain()];
    return { provider: async () => ready.pop() ?? obtain() };
  } catch (error) {
    return { failure: (error as ArrowError).parts?.reason ?? '' };
  }
}

async function attempt<T>(login: SdkLogin<T>, host: Host, timeout: number): Promise<T> {
  const { subject, peer, advice } = login;
  const failure = (why: Words) => arrowError('ACCESS_DENIED', [`the login of ${subject} `, why]);
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    const library = host.optionalPackage?.(peer, login.module);
    if (!library) throw failure(`needs a package; run npm install ${peer} (with -g if longbow is installed so)`);
    return await new Promise<T>((resolve, reject) => {
      const giveUp = (): void => reject(failure([`took more than ${timeout} ms; `, advice]));
      timer = setTimeout(giveUp, Math.min(timeout, 2 ** 31 - 1));
      login.obtain(library as never, timeout).then(resolve, reject);
    });
  } catch (error) {
    throw error instanceof ArrowError ? error : failure(['failed; ', advice]);
  } finally {
    clearTimeout(timer);
  }
}
