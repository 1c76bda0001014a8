/** Data passes through the kernels' memory in blocks of this size, which stay in the processor's cache. */
export const BLOCK_BYTES = 2 ** 16;

/**
 * Of 64 KiB each: enough to gather from a column of a usual batch, and those never touched cost nothing.
 * The memory never grows, so views of it stay valid. Nothing in it outlasts a call to the table.
 */
export const PAGES = 128;
