import { childFields, type Field, makeField, type Schema, type TypeOf } from './data-type.js';
import { type Layout, layoutOf } from './layout.js';

/** A field as a batch stores it. */
export interface FieldNode {
  readonly field: Field;
  readonly layout: Layout;
  /** Its place among the nodes of a batch, which are in depth-first order. */
  readonly index: number;
  readonly children: readonly FieldNode[];
}

/** The columns of a record batch, or the one column of a dictionary batch. */
export interface NodeTree {
  readonly roots: readonly FieldNode[];
  /** The roots and all below them, depth first. */
  readonly nodes: readonly FieldNode[];
}

/** All that it takes to read the batches of one input. */
export interface StoredSchema extends NodeTree {
  readonly schema: Schema;
  readonly bigEndian: boolean;
  /** The values of each dictionary, nested ones included, by id. */
  readonly dictionaries: ReadonlyMap<number, NodeTree>;
}

export function storedSchema(schema: Schema, bigEndian: boolean): StoredSchema {
  const dictionaries = new Map<number, NodeTree>();
  const treeOf = (fields: readonly Field[]): NodeTree => {
    let count = 0;
    const nodeOf = (field: Field): FieldNode => {
      const { type } = field;
      if (type.kind === 'dictionary' && !dictionaries.has(type.id)) {
        dictionaries.set(type.id, treeOf([makeField(field.name, type.valueType)]));
      }
      return { field, layout: layoutOf(type), index: count++, children: childFields(type).map(nodeOf) };
    };
    return treeOver(fields.map(nodeOf));
  };
  return { ...treeOf(schema.fields), schema, bigEndian, dictionaries };
}

export function treeOver(roots: readonly FieldNode[]): NodeTree {
  const nodes: FieldNode[] = [];
  const visit = (node: FieldNode): void => {
    nodes.push(node);
    node.children.forEach(visit);
  };
  roots.forEach(visit);
  return { roots, nodes };
}

/** The ids of the dictionaries that these nodes use themselves. */
export function dictionaryIds({ nodes }: NodeTree): number[] {
  const coded = nodes.filter(({ layout }) => layout.family === 'dictionary');
  return [...new Set(coded.map(({ field }) => (field.type as TypeOf<'dictionary'>).id))];
}

/** The same, with the dictionaries that those use in turn. */
export function allDictionaryIds(stored: StoredSchema, trees: readonly NodeTree[]): Set<number> {
  const ids = new Set(trees.flatMap(dictionaryIds));
  for (const id of ids) for (const inner of dictionaryIds(stored.dictionaries.get(id) as NodeTree)) ids.add(inner);
  return ids;
}
