import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, describe, expect, it } from 'vitest';
import { decompressNatively, decompressOnThreads } from '../../src/codecs/node/decompress.js';
import { describeWith, found, root, slowIt } from '../support/needs.js';
import { sized } from '../support/size.js';
import { FRAME_OF, zstdFrame, zstdRuns } from './frames.js';
import { expectCorrupt, mixed, seeded } from './support.js';

const PROGRAM = 'test/codecs/jobs.mjs';
const folder = mkdtempSync(join(tmpdir(), 'longbow-threads-'));
afterAll(() => rmSync(folder, { recursive: true }));

const contents = mixed(1_000_000);
writeFileSync(join(folder, 'contents'), contents);
for (const [codec, frameOf] of Object.entries(FRAME_OF)) writeFileSync(join(folder, codec), frameOf(contents));

/** Runs jobs.mjs on the built package. It returns only if the process ends by itself. */
function run({
  codec = 'lz4',
  jobs = 40,
  damaged = false,
  awaitWorker = false,
  command = [process.execPath, PROGRAM],
}) {
  const args = [codec, join(folder, codec), join(folder, 'contents'), `${jobs}`, damaged ? 'damaged' : ''];
  const env = { ...process.env, AWAIT_WORKER: awaitWorker ? '1' : '' };
  const options = { cwd: root, env, encoding: 'utf8', stdio: 'pipe', timeout: 110_000 };
  return JSON.parse(execFileSync(command[0], [...command.slice(1), ...args], options));
}

describe.skipIf(availableParallelism() < 2)('worker threads', () => {
  it('take a share of long work, and do not keep the process alive', () => {
    const { outcomes, transferred, alive } = run({ awaitWorker: true });
    expect(Object.keys(outcomes)).toEqual(['right']);
    expect(transferred).toBeGreaterThan(0);
    expect(alive.filter((resource) => /MessagePort|Timeout/.test(resource))).toEqual([]);
  });

  it('do not start for a few megabytes', () => {
    expect(run({ jobs: 4 })).toMatchObject({ workers: 0, outcomes: { right: 4 } });
  });

  it('report damage as an ArrowError', () => {
    expect(Object.keys(run({ damaged: true, awaitWorker: true }).outcomes)).toEqual(['ArrowError CORRUPT']);
  });

  slowIt('take Zstandard where there is no native code for it', () => {
    for (const path of [PROGRAM, 'package.json', 'unbundled']) {
      cpSync(join(root, path), join(folder, 'bare', path), { recursive: true });
    }
    const withoutZlib = 'data:text/javascript,import zlib from "node:zlib"; delete zlib.zstdDecompress';
    const command = [process.execPath, '--import', withoutZlib, join(folder, 'bare', PROGRAM)];
    expect(Object.keys(run({ codec: 'zstd', awaitWorker: true, command }).outcomes)).toEqual(['right']);
  });
});

describe.each(['lz4', 'zstd'])('%s where no worker can start', (codec) => {
  const allRight = { transferred: 0, outcomes: { right: 40 } };

  slowIt.each([
    ['esm', 'mjs'],
    ['cjs', 'cjs'],
  ])('works in an application bundled as %s', (format, extension) => {
    const outfile = join(folder, `bundle.${extension}`);
    buildSync({
      entryPoints: [join(root, PROGRAM)],
      bundle: true,
      platform: 'node',
      format,
      outfile,
      logLevel: 'error',
    });
    expect(run({ codec, command: [process.execPath, outfile] })).toMatchObject(allRight);
  });

  slowIt("works under Node's permission model", () => {
    const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
    expect(run({ codec, command: [process.execPath, flag, '--allow-fs-read=*', PROGRAM] })).toMatchObject(allRight);
  });
});

describeWith(['deno', 'bun'], 'other runtimes', () => {
  it.each(['lz4', 'zstd'])('decompress %s and then exit', (codec) => {
    const deno = [found.deno, 'run', '--allow-read', '--allow-env=AWAIT_WORKER', PROGRAM];
    expect(run({ codec, command: deno }).outcomes).toEqual({ right: 40 });
    expect(run({ codec, jobs: 200, command: [found.bun, PROGRAM] }).outcomes).toEqual({ right: 200 });
  });
});

describe('native Zstandard', () => {
  // At higher levels these contents become so many small blocks that the frame could hold too much for the binding.
  const frame = zstdFrame(contents, 1);
  /** As the reader does: what native code refuses goes to the WebAssembly decoder. */
  async function decode(source, length = contents.length) {
    const parts = [{ source, start: 0, length }];
    const [natively] = await decompressNatively('zstd', parts);
    return Buffer.from(natively ?? (await decompressOnThreads('zstd', parts, new ArrayBuffer(length), true)));
  }

  it.skipIf(!['linux', 'darwin'].includes(process.platform))('is found', async () => {
    const [natively] = await decompressNatively('zstd', [{ source: frame, start: 0, length: contents.length }]);
    expect(contents.equals(natively)).toBe(true);
  });

  it('reads one frame, several, and one that states no size', async () => {
    expect((await decode(frame)).equals(contents)).toBe(true);
    expect((await decode(Buffer.concat([frame, frame]), 2e6)).equals(Buffer.concat([contents, contents]))).toBe(true);
    expect((await decode(zstdRuns(3, 7), 3 << 17)).equals(Buffer.alloc(3 << 17, 7))).toBe(true);
  });

  it('refuses a wrong length, a cut and a second frame', async () => {
    await expectCorrupt(decode(frame, contents.length + 1), /where 1000001 are declared/);
    await expectCorrupt(decode(frame, contents.length - 1), /more bytes than are declared/);
    await expectCorrupt(decode(frame.subarray(0, -1)), /ends inside a frame/);
    await expectCorrupt(decode(Buffer.concat([frame, frame])), /more bytes than are declared/);
  });

  it('does not expand 2 GiB that are declared as 1 MB', async () => {
    const before = process.resourceUsage().maxRSS;
    await expectCorrupt(decode(zstdRuns(1 << 14, 7)), /more bytes than are declared/);
    expect(process.resourceUsage().maxRSS - before).toBeLessThan(100_000);
  });

  it('fills the target or throws an ArrowError for mutated frames', async () => {
    const random = seeded(11);
    const small = zstdFrame(contents.subarray(0, 140_000));
    const outcomes = new Set();
    for (let round = 0; round < sized(200, 1500); round++) {
      const source = Buffer.from(small);
      source[random(round % 2 ? 200 : source.length)] = random(256);
      outcomes.add(
        await decode(source, 140_000).then(
          () => 'filled',
          (error) => error.code ?? error,
        ),
      );
    }
    expect(outcomes).toEqual(new Set(['filled', 'CORRUPT']));
  });
});
