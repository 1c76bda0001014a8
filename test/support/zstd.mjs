// Another Zstandard, started once for the process: a second `init` swaps its memory under calls that follow.
import * as zstd from '@bokuweb/zstd-wasm';

await zstd.init();

export { zstd };
