import { compile } from '../wasm/kernels.generated.js';
import { instantiate, type Kernels } from './simd.js';

export const compileKernels = async (): Promise<Kernels> => instantiate(await compile());
