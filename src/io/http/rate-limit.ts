import type { Head } from './transport.js';

/** The Hugging Face Hub's window. A quota that takes longer to return is not waited for. */
const LONGEST_WAIT = 300;

/** The seconds until a spent quota returns, from a 429's `RateLimit: "resolvers";r=0;t=55`; else 0. */
export function quotaWait(head: Head): number {
  if (head.status !== 429) return 0;
  const waits = (head.header('ratelimit') ?? '')
    .split(',')
    .filter((quota) => /;\s*r=0\s*(;|$)/.test(quota))
    .map((quota) => Number(/;\s*t=(\d+)/.exec(quota)?.[1] ?? 0));
  const seconds = Math.max(0, ...waits);
  return seconds <= LONGEST_WAIT ? seconds : 0;
}
