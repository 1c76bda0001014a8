// The JSON of values as `values: 'plain'` gives them. The library's encoders always print the exact values.

function forJson(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

export const plainJson = (value: unknown): string => JSON.stringify(value, (_, member) => forJson(member));
