import { ArrowError, quote } from '../errors.js';
import { type ColumnKey, type ColumnPath, resolveColumn } from '../types/column-path.js';
import { type Metadata, type Schema, withChildFields } from '../types/data-type.js';
import { type FieldNode, type NodeTree, type StoredSchema, treeOver } from '../types/nodes.js';

/** The wanted nodes, as the schema that they make. A struct has only its wanted children. */
export interface Projection extends NodeTree {
  readonly schema: Schema;
}

/** One output column: the paths to its wanted parts, which all start at the same top-level column. */
export type Choice = readonly ColumnPath[];

/** Paths into one struct make one column, at the place of the first. */
export function chooseColumns(schema: Schema, columns: readonly ColumnKey[] | undefined): Choice[] {
  if (!columns) return schema.fields.map((_, position) => [[position]]);
  const choices: ColumnPath[][] = [];
  const byPosition = new Map<number, ColumnPath[]>();
  for (const key of columns) {
    const path = resolveColumn(schema.fields, key);
    const earlier = byPosition.get(path[0]);
    if (earlier && (path.length > 1 || earlier[0].length > 1)) earlier.push(path);
    else byPosition.set(path[0], choices[choices.push([path]) - 1]);
  }
  return choices;
}

export function project(stored: StoredSchema, choices: readonly Choice[]): Projection {
  const roots = choices.map((paths) => prune(stored.roots[paths[0][0]], paths, 1));
  return { ...treeOver(roots), schema: { fields: roots.map((root) => root.field), metadata: stored.schema.metadata } };
}

function prune(node: FieldNode, paths: Choice, depth: number): FieldNode {
  if (paths.some((path) => path.length === depth)) return node;
  // Only one file of a dataset can differ so from the schema that the paths were resolved in.
  if (node.layout.family !== 'struct') {
    throw new ArrowError('UNSUPPORTED', `column ${quote(node.field.name)} is encoded here, so choose it whole`);
  }
  const byChild = new Map<number, ColumnPath[]>();
  for (const path of paths) if (!byChild.get(path[depth])?.push(path)) byChild.set(path[depth], [path]);
  // One file of a dataset may lack a member.
  byChild.delete(-1);
  const children = [...byChild].map(([position, below]) => prune(node.children[position], below, depth + 1));
  if (children.length === node.children.length && children.every((child, i) => child === node.children[i])) return node;
  const type = withChildFields(
    node.field.type,
    children.map((child) => child.field),
  );
  return { ...node, field: { ...node.field, type, metadata: withoutExtension(node.field.metadata) }, children };
}

/** An extension type fixes its storage type, so other readers refuse its name on a struct with other children. */
function withoutExtension(metadata: Metadata): Metadata {
  return new Map([...metadata].filter(([key]) => !key.startsWith('ARROW:extension:')));
}
