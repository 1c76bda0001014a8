// Puts an indexed copy of a corpus file in a folder: make_indexed.mjs FILE FOLDER URL_OF_FOLDER.
// The corpus itself stays without indexes, since longbow would use one that lay beside a file.
import { copyFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, scan, write } from 'longbow';
import { storeOptions } from './contenders/common.mjs';
import { CORPUS } from './setup.mjs';

const [file, folder, server] = process.argv.slice(2);
const [source, copy] = [join(CORPUS, file), join(folder, file)];

const EMBEDDED = {
  'trips.arrow': { index: true },
  'trips-lz4.arrow': { index: true, compression: 'lz4' },
  'visits.arrow': { index: { bloom: ['key'] } },
};

// An index outside its data pins the ETags that the server shows, so it is built through the server.
if (file in EMBEDDED) {
  await write(scan(source), copy, EMBEDDED[file]);
} else if (file.endsWith('/')) {
  cpSync(source, copy, { recursive: true });
  await buildIndex(`s3://b/${file}`, { s3: storeOptions(server), to: join(copy, '_longbow.index') });
} else {
  copyFileSync(source, copy);
  await buildIndex(`${server}/${file}`, { to: join(folder, `_${file}.index`) });
}
