import { type ArrowError, arrowError, hint } from '../../errors.js';
import { blockLength } from '../../messages/message.js';
import type { Context } from '../context.js';
import type { BatchTable } from './batch-table.js';

const REQUIREMENT = hint('requireEndMarker');

/** For a stream that ends just after a message. The format allows that, but it is also how a producer's crash looks. */
export function lacksEndMarker({ requireEndMarker, recover, warn }: EndMarkerSettings): void {
  const problem = 'the stream has no end marker, so its producer may have stopped early';
  if (requireEndMarker && !recover)
    throw arrowError('TRUNCATED', [`${problem}; fetch it again, or read it without `, REQUIREMENT]);
  warn('NO_END_MARKER', problem);
}

/** Whether this is the error of `lacksEndMarker`, and not that of a stream which is cut inside a message. */
export const isLackOfEndMarker = ({ parts }: ArrowError): boolean =>
  Array.isArray(parts?.reason) && parts.reason.includes(REQUIREMENT);

/** For a stream whose messages an index has located, so that its end is never read. */
export function checkTableEnd(table: BatchTable, size: number | undefined, settings: EndMarkerSettings): void {
  const lastBlocks = [table.recordBatches.at(-1), table.dictionaries.at(-1)];
  if (lastBlocks.some((block) => block && block.offset + blockLength(block) === size)) lacksEndMarker(settings);
}

export type EndMarkerSettings = Pick<Context, 'requireEndMarker' | 'recover' | 'warn'>;
