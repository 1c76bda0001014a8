import type { DecompressAll } from '../codec.js';
import { decompressHere } from '../load.js';

export const decompressOnThreads: DecompressAll = decompressHere;
