// Finds the values of a sparse tensor through its checked index.
import { compareRows, type Positions, type SparseIndex } from './sparse-index.js';

/** A value's position is its place among the stored values. */
export interface TensorLookup {
  /** The index of each stored value in turn, in one array that is reused. */
  walk(): Iterable<readonly number[]>;
  /** The positions of the values at an index, ascending. There are several where coordinates repeat. */
  find(index: readonly number[]): number[];
  readonly mayRepeat: boolean;
}

/** CSR and CSC are trees too, whose first level has every row or column and so stores no indices. */
interface CsfTree {
  readonly axisOrder: readonly number[];
  readonly indptr: readonly Positions[];
  readonly indices: readonly (Positions | undefined)[];
}

export function lookupOf(index: SparseIndex, rank: number, count: number): TensorLookup {
  if (index.kind === 'coo') return coordinateLookup(index.indices, rank, count, index.isCanonical);
  const tree: CsfTree =
    index.kind === 'csf'
      ? index
      : {
          axisOrder: index.kind === 'csr' ? [0, 1] : [1, 0],
          indptr: [index.indptr],
          indices: [undefined, index.indices],
        };
  if (isSorted(tree))
    return { walk: () => walkTree(tree, count), find: (at) => searchTree(tree, at), mayRepeat: false };
  // SciPy lets the entries of a row be unsorted or repeat, as coordinates may be.
  const coordinates = new Float64Array(count * rank);
  let position = 0;
  for (const at of walkTree(tree, count)) coordinates.set(at, rank * position++);
  return coordinateLookup(coordinates, rank, count, false);
}

/** The first number from `low` up to `high` for which `isBefore` fails. */
function bisect(low: number, high: number, isBefore: (at: number) => boolean): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

function coordinateLookup(coordinates: Positions, rank: number, count: number, isCanonical: boolean): TensorLookup {
  let sorted: Uint32Array | undefined;
  function positionAt(place: number): number {
    if (isCanonical) return place;
    sorted ??= new Uint32Array(count)
      .map((_, position) => position)
      .sort((a, b) => compareRows(coordinates, a, coordinates, b, rank) || a - b);
    return sorted[place];
  }
  return {
    mayRepeat: !isCanonical,
    *walk() {
      const index = new Array<number>(rank);
      for (let position = 0; position < count; position++) {
        for (let axis = 0; axis < rank; axis++) index[axis] = coordinates[position * rank + axis];
        yield index;
      }
    },
    find(index) {
      const compareAt = (place: number): number => compareRows(coordinates, positionAt(place), index, 0, rank);
      const positions: number[] = [];
      let place = bisect(0, count, (at) => compareAt(at) < 0);
      for (; place < count && compareAt(place) === 0; place++) positions.push(positionAt(place));
      return positions;
    },
  };
}

/** Whether the children of every node rise strictly. */
function isSorted({ indptr, indices }: CsfTree): boolean {
  return indices.every((nodes, level) => {
    if (!nodes) return true;
    const pointers = indptr[level - 1] ?? [0, nodes.length];
    for (let parent = 1; parent < pointers.length; parent++) {
      for (let node = pointers[parent - 1] + 1; node < pointers[parent]; node++) {
        if (nodes[node] <= nodes[node - 1]) return false;
      }
    }
    return true;
  });
}

function* walkTree({ axisOrder, indptr, indices }: CsfTree, count: number): Iterable<readonly number[]> {
  const index = axisOrder.map(() => 0);
  // The current leaf's ancestor at each level, which only moves forward.
  const path = axisOrder.map(() => 0);
  const last = axisOrder.length - 1;
  for (; path[last] < count; path[last]++) {
    for (let level = last; level >= 0; level--) {
      if (level < last) while (indptr[level][path[level] + 1] <= path[level + 1]) path[level]++;
      index[axisOrder[level]] = indices[level]?.[path[level]] ?? path[level];
    }
    yield index;
  }
}

function searchTree({ axisOrder, indptr, indices }: CsfTree, index: readonly number[]): number[] {
  let node = 0;
  for (const [level, nodes] of indices.entries()) {
    const wanted = index[axisOrder[level]];
    if (nodes) {
      const [start, end] = level > 0 ? [indptr[level - 1][node], indptr[level - 1][node + 1]] : [0, nodes.length];
      node = bisect(start, end, (at) => nodes[at] < wanted);
      if (node === end || nodes[node] !== wanted) return [];
    } else node = wanted;
  }
  return [node];
}
