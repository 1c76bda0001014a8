// How the benchmark prints its figures.

const digits = (value) => (value >= 99.95 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3));

export const duration = (ms) => `${digits(ms)} ms`;

export function size(bytes) {
  if (bytes === 0) return '0 B';
  return bytes < 1e6 ? `${digits(bytes / 1024)} KiB` : `${digits(bytes / 1e6)} MB`;
}

export const FORMATS = {
  ms: duration,
  bytes: size,
  peak: size,
  growth: size,
  written: size,
  requests: String,
  roundTrips: String,
};
