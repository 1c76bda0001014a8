// The one table of kernels in WebAssembly SIMD. They are as fast on their first call as on their last, where a loop in
// JavaScript waits for the engine to optimise it. Each has a plain twin beside its caller, for wherever they are absent.
import { platform } from '../platform.js';
import type { Kernels } from './simd.js';

declare module '../platform.js' {
  interface Platform {
    /** Makes the table at once, where no chunk has to be fetched for it. */
    compileKernels?(): Kernels;
  }
}

/** Less than this is not worth loading them for, or copying into their memory. */
const LEAST_BYTES = 2 ** 12;

let table: Kernels | undefined;
let loading: Promise<void> | undefined;

async function load(): Promise<void> {
  try {
    table = platform.compileKernels?.() ?? (await (await import('./compile.js')).compileKernels());
  } catch {
    // A Content-Security-Policy forbids WebAssembly, or the engine lacks SIMD.
  }
}

/** Resolves once the table is there, or is known not to come. */
export function loadKernels(): Promise<void> {
  loading ??= load();
  return loading;
}

/**
 * The table, for work on so many bytes. There is none for little work, while it loads, or where it cannot.
 *
 * @example
 * const isSorted = kernelsFor(offsets.byteLength)?.rises(offsets) ?? rises(offsets);
 */
export function kernelsFor(bytes: number): Kernels | undefined {
  if (bytes < LEAST_BYTES) return undefined;
  void loadKernels();
  return table;
}
