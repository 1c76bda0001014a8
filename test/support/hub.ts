// A Hugging Face Hub on loopback, whose CDN signs a redirect for the range that asked for it.
import { listen, startHttpServer } from './http-server.js';

/**
 * `commits` maps each commit to its files by path. Change `head` to move `main`, and set `spentUntil` to a time to
 * refuse resolves until then. With `revisions: false` it lacks that API, as a mirror may.
 */
export async function startHub(commits, { revisions = true } = {}) {
  const stored = Object.entries(commits).flatMap(([commit, files]) =>
    Object.entries(files).map(([path, bytes]) => [`${commit}/${path}`, bytes]),
  );
  const cdn = await startHttpServer(Object.fromEntries(stored), {
    cors: true,
    intercept({ method, url, headers }, response) {
      const signed = new URL(url, cdn.url).searchParams.get('range');
      return method === 'GET' && signed && signed !== headers.range && response.writeHead(403).end();
    },
  });
  const hub = { head: Object.keys(commits)[0], spentUntil: 0, resolves: [], refused: 0 };
  const server = await listen(({ url, headers }, response) => {
    const [, action, revision, path] = /\/(resolve|tree|revision)\/([^/?]+)\/?([^?]*)/.exec(url);
    const commit = revision === 'main' ? hub.head : revision;
    const files = commits[commit];
    response.setHeader('access-control-allow-origin', '*');
    if (action === 'revision') return response.writeHead(revisions ? 200 : 404).end(JSON.stringify({ sha: commit }));
    if (action === 'tree') {
      const entry = ([path, { length }]) => ({ type: 'file', path, size: length, oid: commit });
      return response.end(JSON.stringify(Object.entries(files).map(entry)));
    }
    const seconds = Math.ceil((hub.spentUntil - Date.now()) / 1000);
    if (seconds > 0) {
      hub.refused++;
      return response.writeHead(429, { ratelimit: `"resolvers";r=0;t=${seconds}` }).end();
    }
    hub.resolves.push(path);
    if (!files[path]) return response.writeHead(404, { 'x-error-code': 'EntryNotFound' }).end();
    const location = `${cdn.url}/${commit}/${path}?range=${headers.range ?? ''}`;
    response.writeHead(302, { location, 'x-repo-commit': commit }).end();
  });
  return Object.assign(hub, { url: server.url, cdn, close: () => Promise.all([server.close(), cdn.close()]) });
}
