import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { configDefaults, defineConfig } from 'vitest/config';
import { LEFT_OUT } from './test/support/size.ts';

// No suite, and no peer that one starts, may look for a cloud's metadata server or call home.
Object.assign(process.env, {
  AWS_EC2_METADATA_DISABLED: 'true',
  METADATA_SERVER_DETECTION: 'none',
  HF_HUB_OFFLINE: '1',
  NEXT_TELEMETRY_DISABLED: '1',
});

// Node parses these certificates at every start, which is a quarter of a short command's time. Only npm needs them.
if (!process.env.CI && !process.env.LONGBOW_TEST_INSTALL) delete process.env.NODE_EXTRA_CA_CERTS;

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const common = {
  setupFiles: ['test/support/before-file.ts'],
  // These only end a test that hangs, so they are far longer than a busy machine needs.
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 30_000 } },
};

/** These mock or reload modules, which needs Vitest's own loader, or measure the peak memory of their process. */
const ISOLATED = [
  'test/dataset/windows.test.ts',
  'test/codecs/codecs.test.ts',
  'test/codecs/threads.test.ts',
  'test/kernels/gather.test.ts',
  'test/kernels/groups.test.ts',
  'test/kernels/validation.test.ts',
];

// Loading the library for each file, and warming it up again, would take longer than most files' tests.
const shared = {
  resolve: {
    alias: [
      { find: /^longbow$/, replacement: pathOf('unbundled/node.js') },
      { find: /^\.\.\/\.\.\/src\//, replacement: pathOf('unbundled/') },
    ],
  },
  test: {
    ...common,
    name: 'shared',
    include: ['test/**/*.test.ts'],
    exclude: [...ISOLATED, ...LEFT_OUT],
    isolate: false,
    server: { deps: { external: [/\/unbundled\//, /\/test\/support\/craft\.mjs$/] } },
  },
};

const isolated = {
  resolve: { alias: [{ find: /^longbow$/, replacement: pathOf('src/node.ts') }] },
  test: { ...common, name: 'isolated', include: ISOLATED },
};

export default defineConfig({
  test: {
    projects: [shared, isolated],
    globalSetup: ['test/support/before-run.ts'],
    forceRerunTriggers: [...configDefaults.forceRerunTriggers, pathOf('src/**')],
    // The default is one fewer than the cores, and many suites spend their time waiting on a timer or a socket.
    maxWorkers: availableParallelism() + 1,
  },
});
