import { checkKernels } from './checks.js';
import { filterKernels } from './filters.js';
import { gatherKernels } from './gather.js';
import { groupKernels } from './groups.js';
import { PAGES } from './memory.js';
import { printKernels } from './print.js';
import { textKernels } from './text.js';

export type Kernels = ReturnType<typeof instantiate>;

/** Each group wraps the exports of one file in assembly/, so that callers pass arrays and never see an address. */
export function instantiate(module: WebAssembly.Module) {
  const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
  const exports = new WebAssembly.Instance(module, { env: { memory } }).exports as never;
  return {
    ...checkKernels(exports, memory.buffer),
    ...textKernels(exports, memory.buffer),
    ...filterKernels(exports, memory.buffer),
    ...printKernels(exports, memory.buffer),
    ...gatherKernels(exports, memory.buffer),
    ...groupKernels(exports, memory.buffer),
  };
}
