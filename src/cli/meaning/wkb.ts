// Well-known binary geometry, in its ISO and PostGIS forms, as well-known text.

const NAMES = [
  '',
  'POINT',
  'LINESTRING',
  'POLYGON',
  'MULTIPOINT',
  'MULTILINESTRING',
  'MULTIPOLYGON',
  'GEOMETRYCOLLECTION',
];
const [POINT, LINESTRING, POLYGON, COLLECTION] = [1, 2, 3, 7];
const [HAS_Z, HAS_M, HAS_SRID] = [0x8000_0000, 0x4000_0000, 0x2000_0000];
const DEEPEST = 32;

/** The text in pieces, or undefined where the bytes are not just one geometry of the seven usual kinds. */
export function wktPieces(bytes: Uint8Array): Iterable<string> | undefined {
  const check = new WkbReader(bytes, false);
  try {
    for (const _ of check.geometry(0));
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  return check.isAtEnd ? new WkbReader(bytes, true).geometry(0) : undefined;
}

/** Throws a RangeError for what is not WKB, as its DataView does past the end. */
class WkbReader {
  readonly #view: DataView;
  readonly #readsPoints: boolean;
  #at = 0;
  #isLittleEndian = true;

  constructor(bytes: Uint8Array, readsPoints: boolean) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#readsPoints = readsPoints;
  }

  get isAtEnd(): boolean {
    return this.#at === this.#view.byteLength;
  }

  /** The parts of a multi-geometry must be of `partKind`, and are not named. */
  *geometry(depth: number, partKind?: number): Iterable<string> {
    const order = this.#view.getUint8(this.#at++);
    this.#isLittleEndian = order === 1;
    const code = this.#word();
    const [kind, thousands] = [(code & 0x1fff_ffff) % 1000, Math.floor((code & 0x1fff_ffff) / 1000)];
    if (order > 1 || !NAMES[kind] || thousands > 3 || depth > DEEPEST || kind !== (partKind ?? kind)) {
      throw new RangeError('not WKB');
    }
    const axes = (code & HAS_Z || thousands & 1 ? 'Z' : '') + (code & HAS_M || thousands & 2 ? 'M' : '');
    const srid = code & HAS_SRID ? `SRID=${this.#word()};` : '';
    if (!partKind) yield `${depth ? '' : srid}${NAMES[kind]} ${axes && `${axes} `}`;
    const dimensions = 2 + axes.length;
    if (kind === POINT) {
      const point = this.#point(dimensions);
      yield point.every(Number.isNaN) ? 'EMPTY' : `(${point.join(' ')})`;
    } else if (kind === LINESTRING) yield* this.#line(dimensions);
    else if (kind === POLYGON) yield* this.#list(() => this.#line(dimensions));
    else yield* this.#list(() => this.geometry(depth + 1, kind === COLLECTION ? undefined : kind - 3));
  }

  *#line(dimensions: number): Iterable<string> {
    if (this.#readsPoints) return yield* this.#list(() => [this.#point(dimensions).join(' ')]);
    const count = this.#word();
    this.#at += 8 * dimensions * count;
  }

  *#list(item: () => Iterable<string>): Iterable<string> {
    const count = this.#word();
    for (let i = 0; i < count; i++) {
      yield i ? ', ' : '(';
      yield* item();
    }
    yield count ? ')' : 'EMPTY';
  }

  #point(dimensions: number): number[] {
    const start = this.#at;
    this.#at += 8 * dimensions;
    return Array.from({ length: dimensions }, (_, i) => this.#view.getFloat64(start + 8 * i, this.#isLittleEndian));
  }

  #word(): number {
    this.#at += 4;
    return this.#view.getUint32(this.#at - 4, this.#isLittleEndian);
  }
}
