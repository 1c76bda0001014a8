import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startDaemon } from './daemon.js';
import { freePort } from './http-server.js';
import { found } from './needs.js';

/** Starts nginx on loopback, with `directives` as the inside of its one server block. */
export async function startNginx(directives) {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-nginx-'));
  const port = await freePort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${folder};`);
  const configuration = join(folder, 'nginx.conf');
  writeFileSync(
    configuration,
    `daemon off; master_process off; pid ${folder}/nginx.pid; events {}
     http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port}; ${directives} } }`,
  );
  const url = `http://127.0.0.1:${port}`;
  const stop = await startDaemon({
    program: found.nginx,
    args: ['-p', folder, '-e', 'stderr', '-c', configuration],
    folder,
    isReady: async () => !!(await fetch(url, { method: 'HEAD' })),
  });
  return { url, stop };
}
