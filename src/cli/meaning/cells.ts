// Cells as their writers meant them, for people to read. The data formats print what is stored.
import { type CellFormatOptions, type Column, cellFormatter, type DataType, type Field } from '../../node.js';
import { childFields, extensionName, isBinary, valueType } from '../types.js';
import { extensionMeaning, type Meaning } from './extensions.js';
import { childFeatures, classNames, type Note } from './notes.js';

/** The kinds that `values: 'plain'` shows differently. */
const PLAIN_KINDS: DataType['kind'][] = ['decimal', 'timestamp', 'date32', 'date64', 'time', 'duration', 'map'];

/** `field` is the column's own, with any note of GeoPandas applied. `feature` is Hugging Face's note on the column. */
export function meaningFormatter(column: Column, field: Field, feature: Note): (row: number) => Iterable<string> {
  const labels = new Map(classLabels(column.field, feature));
  const options: CellFormatOptions = {
    float32: 'shortest',
    replacer(values) {
      const names = labels.get(values.field);
      if (names) return labelled(values, names);
      const described = isBinary(valueType(field.type)) && extensionName(field) ? field : values.field;
      return extensionMeaning(values, described, (inner) => cellFormatter(inner, { ...options, json: true }));
    },
  };
  return cellFormatter(column, options);
}

/** Whether a column is shown by its meaning even with `--values plain`: it has one, and nothing in it has a plain form. */
export function prefersMeaning(field: Field, feature: Note): boolean {
  return hasMeaning(field, feature) && !hasPlainForm(field);
}

function hasMeaning(field: Field, feature: Note): boolean {
  const type = valueType(field.type);
  if (type.kind === 'float32' || extensionName(field) || classNames(field, feature)) return true;
  const features = childFeatures({ type }, feature);
  return childFields(type).some((child, i) => hasMeaning(child, features[i]));
}

function hasPlainForm(field: Field): boolean {
  const type = valueType(field.type);
  return PLAIN_KINDS.includes(type.kind) || childFields(type).some(hasPlainForm);
}

/** The fields at any depth that hold class labels, each with its names. */
function* classLabels(field: Field, feature: Note): Iterable<[Field, readonly unknown[]]> {
  if (!feature) return;
  const names = classNames(field, feature);
  if (names) yield [field, names];
  const features = childFeatures(field, feature);
  for (const [i, child] of childFields(field.type).entries()) yield* classLabels(child, features[i]);
}

/** A number that has no name, such as the -1 of a row without a label, stays a number. */
function labelled({ values: codes }: Column, names: readonly unknown[]): Meaning {
  return (row) => {
    const name = names[Number(codes[row])];
    return { text: [typeof name === 'string' ? name : `${codes[row]}`] };
  };
}
