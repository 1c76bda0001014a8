import { type ArrowError, invalidArgument } from '../../errors.js';

export const lacksBatches = (): ArrowError =>
  invalidArgument('the split names batches that the object lacks; pass it as splits() gave it');
