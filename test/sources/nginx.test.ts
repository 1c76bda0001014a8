import { mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { open, scan } from 'longbow';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { startNginx } from '../support/nginx.js';
import { expectFailure, TRANSPORTS } from './support.js';
import { columns, expectTrips, trips } from './trips.js';

describeWith(['nginx'], 'nginx', () => {
  let folder;
  let nginx;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'longbow-'));
    writeFileSync(join(folder, 'trips.arrow'), trips);
    writeFileSync(join(folder, 'trips.arrow.gz'), gzipSync(trips));
    writeFileSync(join(folder, 'empty'), '');
    const locations = {
      plain: '',
      'gzip-on-demand': 'gzip on; gzip_types *;',
      'no-etag': 'etag off;',
      'no-keep-alive': 'keepalive_timeout 0;',
      'short-keep-alive': 'keepalive_requests 2;',
      'no-ranges': 'max_ranges 0;',
      'always-gzip': 'gzip_static always;',
      private: 'deny all;',
    };
    const blocks = Object.entries(locations).map(
      ([name, rules]) => `location /${name}/ { alias ${folder}/; ${rules} }`,
    );
    nginx = await startNginx(`${blocks.join('\n')} rewrite ^/moved/(.*) /plain/$1 redirect;`);
  });
  afterAll(async () => {
    await nginx?.stop();
    rmSync(folder, { recursive: true });
  });

  describe.each(TRANSPORTS)('through %s', (_, transport) => {
    const http = { ...transport, retries: 0 };

    it.each(['plain', 'gzip-on-demand', 'no-etag', 'no-keep-alive', 'short-keep-alive', 'moved'])(
      'serves ranges from /%s',
      async (location) => {
        const { bytesRead } = await expectTrips(`${nginx.url}/${location}/trips.arrow`, { http });
        expect(bytesRead).toBeLessThan(trips.length / 2);
      },
    );

    it.each(['no-ranges', 'always-gzip'])('serves one download from /%s', async (location) => {
      const url = `${nginx.url}/${location}/trips.arrow`;
      expect((await expectTrips(url, { http })).requests).toBeLessThanOrEqual(2);
      await expectFailure(open(url, { http }), 'UNSUPPORTED', /scan/);
    });

    it('has its failures named', async () => {
      const count = (path) => scan(`${nginx.url}/${path}?hush`, { http }).countRows();
      await expectFailure(count('plain/none'), 'NOT_FOUND', /plain\/none.*404/);
      await expectFailure(count('private/trips.arrow'), 'ACCESS_DENIED', /403/);
      await expect(count('plain/empty')).rejects.toThrow(/seems to be empty/);
    });

    it.each(['plain', 'no-etag'])('shows a change under /%s', async (location) => {
      const path = join(folder, 'changing');
      writeFileSync(path, trips);
      const file = await open(`${nginx.url}/${location}/changing`, { http });
      utimesSync(path, 1, 1);
      await expectFailure(file.scan({ columns }).toColumns(), 'SOURCE_CHANGED');
      await file.close();
    });
  });
});
