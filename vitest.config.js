import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// No suite, and no peer that one starts, may look for a cloud's metadata server or call home.
Object.assign(process.env, {
  AWS_EC2_METADATA_DISABLED: 'true',
  METADATA_SERVER_DETECTION: 'none',
  HF_HUB_OFFLINE: '1',
  NEXT_TELEMETRY_DISABLED: '1',
});

export default defineConfig({
  resolve: { alias: [{ find: /^longbow$/, replacement: fileURLToPath(new URL('src/node.ts', import.meta.url)) }] },
  test: { include: ['test/**/*.test.ts'], testTimeout: 60_000, hookTimeout: 120_000 },
});
