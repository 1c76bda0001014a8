/** Native routines for text, several times faster than what the web platform offers. */
export interface NativeText {
  isAscii(bytes: Uint8Array): boolean;
  isUtf8(bytes: Uint8Array): boolean;
  fromAscii(bytes: Uint8Array): string;
  fromUtf16(units: Uint16Array): string;
}

/**
 * What the Node entry adds. Where a member is absent, the web platform's own is used. A folder declares the members
 * whose types are its own, as sources/source.ts does `stores`, so that this file imports nothing.
 */
export interface Platform {
  text?: NativeText;
  /** Resolves in the event loop's next turn. */
  nextTurn?(): Promise<unknown>;
  /** Loads the code that a query may need next. It is called when a request has left, and there is only waiting to do. */
  loadAhead?(): void;
  /** As Node's `path.resolve`. */
  absolutePath?(...paths: string[]): string;
  /** The same path, of the same length, with `/` for each separator. */
  withSlashes?(path: string): string;
}

export const platform: Platform = {};
