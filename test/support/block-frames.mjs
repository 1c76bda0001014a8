// Stands in for an index: finds the blocks of LZ4 frames by walking them, and gives them to the batches of a file.

/** The `FrameBlocks` of one stored buffer, or undefined where it is empty or raw. */
export function walkFrame(stored, blockBytes) {
  const view = Buffer.from(stored.buffer, stored.byteOffset, stored.length);
  if (view.length === 0 || view.readBigInt64LE(0) < 0n) return undefined;
  const flags = view[12];
  const starts = [flags & 8 ? 23 : 15];
  for (let length = view.readUInt32LE(starts[0]); length !== 0; length = view.readUInt32LE(starts.at(-1))) {
    starts.push(starts.at(-1) + 4 + (length & 0x7fffffff) + (flags & 16 ? 4 : 0));
  }
  return { size: Number(view.readBigInt64LE(0)), blockBytes, starts };
}

export function framesOfBatch(file, { header: { buffers }, bodyOffset }, blockBytes) {
  return Array.from({ length: buffers.length / 2 }, (_, buffer) => {
    const start = bodyOffset + buffers[2 * buffer];
    return walkFrame(file.subarray(start, start + buffers[2 * buffer + 1]), blockBytes);
  });
}

/** Runs `work` while every batch that `SeekingReader` finds has the frames that `framesOf(batch)` gives. */
export async function withFrames(SeekingReader, framesOf, work) {
  const { groups } = SeekingReader.prototype;
  SeekingReader.prototype.groups = async function* (...request) {
    for await (const group of groups.apply(this, request)) {
      yield { ...group, batches: group.batches.map((batch) => ({ ...batch, frames: framesOf(batch) })) };
    }
  };
  try {
    return await work();
  } finally {
    SeekingReader.prototype.groups = groups;
  }
}
