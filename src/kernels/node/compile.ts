import { Buffer } from 'node:buffer';
import { base64 } from '../../wasm/kernels.generated.js';
import { instantiate, type Kernels } from '../simd.js';

export const compileKernels = (): Kernels => instantiate(new WebAssembly.Module(Buffer.from(base64, 'base64')));
