import { EQUAL, GREATER, type Key, LESS, type Predicate } from './predicate.js';

/**
 * The `and` or the `or` of some predicates. Equalities on one column under an `or` become one set, as do inequalities
 * under an `and`: `a = 1 or a = 2` is `a in (1, 2)`, which takes one pass over the column however many they are.
 */
export function join(needsAll: boolean, members: readonly Predicate[]): Predicate {
  const op = needsAll ? 'and' : 'or';
  const setOutcomes = needsAll ? LESS | GREATER : EQUAL;
  const setsByColumn = new Map<string, Key[]>();
  const parts: Predicate[] = [];
  for (const part of members.flatMap((member) => (member.op === op ? member.parts : member))) {
    if (part.op !== 'compare' || part.accepts !== setOutcomes) {
      parts.push(part);
      continue;
    }
    const keys = setsByColumn.get(`${part.column}`) ?? [];
    if (keys.length === 0) parts.push({ ...part, keys });
    setsByColumn.set(`${part.column}`, keys);
    for (const key of part.keys) keys.push(key);
  }
  return parts.length === 1 ? parts[0] : { op, parts };
}
