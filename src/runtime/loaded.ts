import { ArrowError } from '../errors.js';

/** A module that is imported on first use. In a page that is a request, which may fail like any other. */
export function loaded<T>(module: Promise<T>): Promise<T> {
  return module.catch((cause) => {
    throw new ArrowError(
      'IO',
      'a part of longbow failed to load; check the network, and that all its chunks are served',
      { cause },
    );
  });
}
