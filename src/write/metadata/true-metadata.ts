// The one rule for the metadata of Arrow output. A known claim about the data is kept where the output bears it out, and
// is otherwise rewritten or dropped. Inputs that disagree on what their values mean are refused. Other keys are kept.
// An input's footer is never carried over, since it describes that file's own batches.
import { type ArrowError, arrowError, quote } from '../../errors.js';
import { OLD_CODEC_KEY } from '../../messages/batch-header.js';
import type { Field, Metadata, Schema } from '../../types/data-type.js';
import { BOX, type Claim, type ClaimKind, claimsOf, ENUM, holderIn, pathOf } from './claims.js';
import { loosened, mapParts } from './constraints.js';
import { fitNotes, NOTE_KEYS, type Notes, notesOf } from './notes.js';

/** A file that rows of the output come from, or batches that share a schema. */
export interface Contributor {
  readonly place: string;
  readonly stored: Schema;
  /** The schema of its batches, whose columns are chosen and converted. */
  readonly yielded: Schema;
}

/** Where the rows of an output come from, as far as that is known before the first is written. */
export interface Provenance {
  /** The scan's, or the first batch's. */
  readonly schema: Schema;
  /** Whether they are all the rows of one input, in their order. */
  readonly keepsRows: boolean;
  readonly keepsColumns: boolean;
  /** It may be empty where `schema` speaks for all. */
  readonly contributors: readonly Contributor[];
  /** False where there are more, which could not be looked at. */
  readonly isComplete: boolean;
}

/** R's attributes and polars' sorted flags may speak of any row or column, and cannot be taken apart here. */
const ONLY_FOR_A_COPY = ['r', '_PL_FLAGS', 'polars:statistics:v1'];

/** What becomes of each claim, by the path of its column: another claim, or undefined to drop it. */
type Changes = Map<string, Map<ClaimKind, Claim | undefined>>;

/** Whether other files could make anything in this schema false. If not, there is no need to open them. */
export function dependsOnFiles(schema: Schema): boolean {
  const shapeOf = ({ fields }: Schema): string => JSON.stringify(fields);
  const hasConstraints = shapeOf(loosened(schema, schema, [undefined])) !== shapeOf(schema);
  return hasConstraints || [...claimsOf(schema).values()].some(({ claims }) => claims.size > 0);
}

export function withTrueConstraints(wanted: Schema, { schema, contributors, isComplete }: Provenance): Schema {
  return loosened(wanted, schema, [...contributors.map(({ yielded }) => yielded), ...(isComplete ? [] : [undefined])]);
}

export class TrueMetadata {
  /** To be written. */
  readonly schema: Schema;
  readonly #isCopy: boolean;
  /** The claims of the inputs that the output makes too. */
  readonly #kept: { path: string; kind: ClaimKind; claim: Claim }[] = [];
  #lastChecked: Schema | undefined;

  /** What `wanted` says differently from the input's schema is the caller's own, and is left as it is. */
  constructor(wanted: Schema, provenance: Provenance) {
    this.#isCopy = provenance.keepsRows && provenance.keepsColumns;
    const changes = this.#judgeClaims(wanted, provenance);
    const { fields } = withTrueConstraints(wanted, provenance);
    this.schema = {
      fields: fields.map((field, i) => changedField(field, pathOf(field, i), changes)),
      metadata: this.#isCopy && changes.size === 0 ? wanted.metadata : schemaMetadata(wanted, provenance, changes),
    };
  }

  /** For batches that the provenance did not foresee. The schema has been written by now, so it cannot give way. */
  checkLater(schema: Schema): void {
    if (this.#kept.length === 0 || schema === this.#lastChecked) return;
    this.#lastChecked = schema;
    const later = claimsOf(schema);
    for (const { path, kind, claim } of this.#kept) {
      const { column = '', claims } = later.get(path) ?? {};
      if ((claims?.get(kind) ?? claim).essence === claim.essence) continue;
      const remedy = kind.isMeaning ? undefined : 'write one scan of all the inputs';
      throw disagreement(kind, column, 'a later batch', 'the first', remedy);
    }
  }

  /** A batch's own. Its header names the codec, which need not be the input's. */
  ofBatch(metadata: Metadata): Metadata {
    const holds = (key: string): boolean => key !== OLD_CODEC_KEY && (this.#isCopy || !ONLY_FOR_A_COPY.includes(key));
    return metadata.size > 0 ? new Map([...metadata].filter(([key]) => holds(key))) : metadata;
  }

  #judgeClaims(wanted: Schema, { schema, contributors, keepsRows, isComplete }: Provenance): Changes {
    const own = claimsOf(schema);
    const inherited = [...(wanted === schema ? own : claimsOf(wanted))].flatMap(([path, { column, claims }]) =>
      [...claims]
        .filter(([kind, { essence }]) => own.get(path)?.claims.get(kind)?.essence === essence)
        .map(([kind, claim]) => ({ path, column, kind, claim })),
    );
    const changes: Changes = new Map();
    if (inherited.length === 0) return changes;
    const files = contributors.map(({ place, stored }) => ({ place, columns: claimsOf(stored) }));
    for (const { path, column, kind, claim } of inherited) {
      const having = files.filter(({ columns }) => columns.has(path));
      const made = having.flatMap(({ place, columns }) => {
        const theirs = columns.get(path)?.claims.get(kind);
        return theirs ? { ...theirs, place } : [];
      });
      const other = made.find(({ essence }) => essence !== made[0].essence);
      if (other && kind.isMeaning) throw disagreement(kind, column, other.place, made[0].place);
      const isShared = !other && (made.length === 0 || made.length === having.length);
      // A meaning is too much to lose for a file that could not be looked at, and `checkLater` guards it.
      const holds = isShared && (isComplete || kind.isMeaning) && (keepsRows || kind !== BOX);
      // The file that gave the schema may have no row in the output.
      const agreed = holds ? (made[0] ?? claim) : undefined;
      if (agreed) this.#kept.push({ path, kind, claim: agreed });
      if (agreed?.essence !== claim.essence) changes.set(path, (changes.get(path) ?? new Map()).set(kind, agreed));
    }
    return changes;
  }
}

function disagreement(
  { subject }: ClaimKind,
  column: string,
  here: string,
  there: string,
  remedy = 'leave it out, or write them apart',
): ArrowError {
  return arrowError(
    'SCHEMA_MISMATCH',
    `column ${quote(column)} differs in its ${subject} from ${there}; ${remedy}`,
    {},
    [here],
  );
}

function changedField(field: Field, path: string, changes: Changes): Field {
  let type = mapParts(field.type, (part, i) => changedField(part, pathOf(part, i, field, path), changes));
  const metadata = new Map(field.metadata);
  for (const [kind, claim] of changes.get(path) ?? []) {
    if (kind.holder !== 'field') continue;
    for (const key of kind.keys(field)) metadata.delete(key);
    for (const [key, value] of Object.entries(claim?.properties ?? {})) metadata.set(key, value);
    if (kind === ENUM && !claim && type.kind === 'dictionary') type = { ...type, ordered: false };
  }
  return { ...field, type, metadata };
}

function schemaMetadata(wanted: Schema, { schema, keepsRows }: Provenance, changes: Changes): Metadata {
  const inherited = new Map([...wanted.metadata].filter(([key, text]) => schema.metadata.get(key) === text));
  const [before, notes] = [notesOf(inherited), notesOf(inherited)];
  for (const [i, field] of wanted.fields.entries()) changeNotes(notes, field, changes.get(pathOf(field, i)));
  fitNotes(notes, wanted.fields, keepsRows);
  const metadata = new Map(wanted.metadata);
  for (const key of ONLY_FOR_A_COPY) if (inherited.has(key)) metadata.delete(key);
  for (const key of NOTE_KEYS.filter((each) => inherited.has(each))) {
    const text = JSON.stringify(notes[key]);
    // A note that cannot be parsed here, such as Python's JSON with a NaN, may still mislead its own reader.
    if (!notes[key] && (before[key] || !keepsRows)) metadata.delete(key);
    else if (text !== JSON.stringify(before[key])) metadata.set(key, text);
  }
  return metadata;
}

function changeNotes(notes: Notes, field: Field, changes: ReadonlyMap<ClaimKind, Claim | undefined> = new Map()): void {
  for (const [kind, claim] of changes) {
    const holder = kind.holder !== 'field' && holderIn(notes, kind, field);
    if (holder) for (const key of kind.keys(field)) holder[key] = claim?.properties[key];
  }
}
