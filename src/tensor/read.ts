import { checkOptions, describe } from '../arguments.js';
import { settingsOf, VALUE_RULES } from '../decode/options.js';
import { ArrowError, corrupt, invalidArgument } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import { detectFormat } from '../messages/detect.js';
import { type Frame, FrameReader } from '../messages/framing.js';
import { TextReader } from '../messages/key-values.js';
import type { Table } from '../messages/table.js';
import { readIntType } from '../messages/type.js';
import type { DataType } from '../types/data-type.js';
import { layoutOf, type TypedArrayClass } from '../types/layout.js';
import { readExtent, readInt64s, sliceBody } from './metadata.js';
import { readSparseIndex } from './sparse-index.js';
import { elementsOf, readStrided } from './strided.js';
import { countDense, SparseTensor, Tensor, type TensorDescription } from './tensor.js';

const VALUES = "the tensor's values";

/** The numbers of Int and FloatingPoint in Schema.fbs's Type union. */
const INT = 2;
const FLOATING_POINT = 3;

/** Reads the Tensor or SparseTensor message that `bytes` start with. The result may be a view over them. */
export function readTensor(
  bytes: Uint8Array | ArrayBuffer,
  options?: { limits?: Partial<Limits> },
): Tensor | SparseTensor {
  checkOptions(options, { limits: VALUE_RULES.limits });
  const { limits } = settingsOf(options);
  const { message, body } = readFrame(asBytes(bytes), limits);
  const { header, kind } = message;
  const description = readDescription(header, limits);
  const { shape } = description;
  const array = layoutOf(description.type).array as TypedArrayClass;
  const data = sliceBody(body, readExtent(header, kind === 'tensor' ? 4 : 6, VALUES), VALUES);
  if (kind === 'tensor') {
    // A stride of 0 lets a few bytes stand for any number of elements.
    countDense(shape, limits);
    return new Tensor(description, readStrided(data, array, shape, readInt64s(header, 3), VALUES));
  }
  const valueCount = header.int64(3);
  if (valueCount < 0) throw corrupt('the tensor has a negative number of values');
  const values = elementsOf(data, array, valueCount, VALUES);
  const indexTable = header.requiredTable(5, "the tensor's sparse index");
  const index = readSparseIndex(header.uint8(4), indexTable, { body, shape, valueCount });
  return new SparseTensor(description, index, values, limits);
}

/** Never a Node Buffer, whose constructor and `slice` differ. */
function asBytes(input: unknown): Uint8Array {
  if (input instanceof Uint8Array) return new Uint8Array(input.buffer, input.byteOffset, input.length);
  if (input instanceof ArrayBuffer) return new Uint8Array(input);
  // Text here is most likely a path or a URL, which may hold a secret.
  const given = typeof input === 'string' ? 'a string' : describe(input);
  throw invalidArgument(`readTensor takes the bytes of a message, as a Uint8Array or an ArrayBuffer, not ${given}`);
}

function readFrame(bytes: Uint8Array, limits: Limits): Frame {
  if (detectFormat(bytes, true) === 'stream') {
    const frames = new FrameReader(limits);
    frames.push(bytes);
    const frame = frames.next();
    if (!frame) {
      throw new ArrowError('TRUNCATED', `the input ends at byte ${bytes.length}, inside the tensor; fetch it again`);
    }
    if (frame === 'end') throw corrupt('the input starts with an end marker, not with a tensor');
    if (frame.message.kind.endsWith('tensor')) return frame;
  }
  throw invalidArgument('the input holds a table, not a tensor; read it with scan');
}

function readDescription(header: Table, limits: Limits): TensorDescription {
  const dimensions = header.vector(2, 4);
  if (!dimensions.at) throw corrupt("the metadata lacks the tensor's shape");
  checkLimit(limits, 'depth', dimensions.length, 'the number of dimensions of the tensor');
  const shape = header.tables(2, (dimension) => dimension.int64(0));
  const wrong = shape.find((size) => size < 0 || !Number.isSafeInteger(size));
  if (wrong !== undefined) throw corrupt(`the tensor has a dimension of size ${wrong}`);
  const text = new TextReader(limits);
  const dimNames = header.tables(2, (dimension) => text.name(dimension, 1));
  return { type: readElementType(header), shape: Object.freeze(shape), dimNames: Object.freeze(dimNames) };
}

function readElementType(header: Table): DataType {
  const tag = header.uint8(0);
  const table = header.requiredTable(1, "the tensor's type");
  if (tag === INT) return readIntType(table);
  if (tag !== FLOATING_POINT && tag !== 0) {
    throw new ArrowError('UNSUPPORTED', `the tensor's type, number ${tag}, is neither an integer nor a float`);
  }
  const kind = tag && (['float16', 'float32', 'float64'] as const)[table.int16(0)];
  if (!kind) throw corrupt("the tensor's type is invalid");
  return { kind };
}
