import { describe } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import { childFields, type DataType, type Field, isInteger } from './data-type.js';

/** The names that do not follow from the kind, or from an interval's unit. */
const NAMES: Readonly<Record<string, string>> = {
  float16: 'halffloat',
  float32: 'float',
  float64: 'double',
  date32: 'date32[day]',
  date64: 'date64[ms]',
  yearMonth: 'month_interval',
  dayTime: 'day_time_interval',
  monthDayNano: 'month_day_nano_interval',
};

const snakeCase = (kind: string): string => kind.replace(/[A-Z]/g, '_$&').toLowerCase();

function formatField({ name, type, nullable }: Field): string {
  return `${name}: ${formatType(type)}${nullable ? '' : ' not null'}`;
}

/** The type as pyarrow prints it when it has read it from a file. */
export function formatType(type: DataType): string {
  switch (type?.kind) {
    case 'null':
    case 'bool':
    case 'utf8':
    case 'largeUtf8':
    case 'utf8View':
    case 'binary':
    case 'largeBinary':
    case 'binaryView':
      return snakeCase(type.kind).replace('utf8', 'string');
    case 'float16':
    case 'float32':
    case 'float64':
    case 'date32':
    case 'date64':
      return NAMES[type.kind];
    case 'interval':
      return NAMES[type.unit];
    case 'fixedSizeBinary':
      return `fixed_size_binary[${type.size}]`;
    case 'decimal':
      return `decimal${type.bitWidth}(${type.precision}, ${type.scale})`;
    case 'timestamp':
      return `timestamp[${type.unit}${type.timezone ? `, tz=${type.timezone}` : ''}]`;
    case 'time':
      return `time${type.unit === 's' || type.unit === 'ms' ? 32 : 64}[${type.unit}]`;
    case 'duration':
      return `duration[${type.unit}]`;
    case 'list':
    case 'largeList':
    case 'listView':
    case 'largeListView':
    case 'struct':
      return `${snakeCase(type.kind)}<${childFields(type).map(formatField).join(', ')}>`;
    case 'fixedSizeList':
      return `fixed_size_list<${formatField(type.child)}>[${type.size}]`;
    case 'map': {
      const keyAndValue = childFields(type.child.type).map((field) => formatType(field.type));
      return `map<${keyAndValue.join(', ')}${type.keysSorted ? ', keys_sorted' : ''}>`;
    }
    case 'union': {
      const members = type.children.map((field, i) => `${formatField(field)}=${type.typeIds[i]}`);
      return `${type.mode}_union<${members.join(', ')}>`;
    }
    case 'dictionary':
      return `dictionary<values=${formatType(type.valueType)}, indices=${formatType(type.indexType)}, ordered=${+type.ordered}>`;
    case 'runEndEncoded':
      return `run_end_encoded<run_ends: ${formatType(type.runEnds.type)}, values: ${formatType(type.values.type)}>`;
    default:
      if (type && isInteger(type)) return type.kind;
      throw invalidArgument(`expected a data type, such as a field's type, not ${describe(type)}`);
  }
}
