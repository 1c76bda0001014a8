import type { Host } from '../http/host.js';
import type { StorageOptions } from '../options.js';
import { type LoginOutcome, logIn } from './sdk-login.js';

const SCOPE = 'https://www.googleapis.com/auth/devstorage.read_only';

interface GoogleAuth {
  getAccessToken(): Promise<string | null | undefined>;
}

interface Library {
  GoogleAuth: new (options: object) => GoogleAuth;
}

/** The client of the last login, which keeps its token for later scans. */
let last: { keyText: string | undefined; auth: GoogleAuth } | undefined;

/** A token for the file in GOOGLE_APPLICATION_CREDENTIALS, if that is set. */
export async function googleLogin(options: StorageOptions, host: Host): Promise<LoginOutcome<string> | undefined> {
  const keyFilename = host.env('GOOGLE_APPLICATION_CREDENTIALS');
  if (!keyFilename) return undefined;
  const keyText = await host.readSettings(keyFilename);
  if (keyText === undefined) return { failure: 'the file in GOOGLE_APPLICATION_CREDENTIALS cannot be read' };

  async function obtain({ GoogleAuth }: Library): Promise<string> {
    // Left to find the file itself, the library would also ask gcloud and the metadata server for a project.
    if (!last || last.keyText !== keyText) last = { keyText, auth: new GoogleAuth({ keyFilename, scopes: [SCOPE] }) };
    const token = await last.auth.getAccessToken();
    if (!token) throw new Error('no token');
    return token;
  }
  const advice = 'check that file, or run gcloud auth application-default print-access-token to see why';
  return logIn(
    { subject: 'GOOGLE_APPLICATION_CREDENTIALS', peer: 'google-auth-library', advice, obtain },
    options,
    host,
  );
}
