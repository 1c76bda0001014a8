// The TypeScript type of a schema's rows.

import type { Field, Schema } from '../../node.js';
import { escapeControls } from '../text.js';
import { extensionName, isObjectMap, uniqueNames } from '../types.js';

export type ValuesMode = 'exact' | 'plain';

/** A module that exports the interface `Row`. */
export function rowInterface(schema: Schema, mode: ValuesMode): string {
  const imports = new Set<string>();

  function valueClass(name: string, plain = name): string {
    const chosen = mode === 'plain' ? plain : name;
    if (chosen === name) imports.add(name);
    return chosen;
  }

  function objectType(fields: readonly Field[], indent: string): string {
    const inner = `${indent}  `;
    const members = uniqueNames(fields).map(
      (name, index) => `${inner}${propertyName(name)}: ${cellType(fields[index], inner)};\n`,
    );
    return members.length ? `{\n${members.join('')}${indent}}` : '{}';
  }

  function cellType(field: Field, indent: string): string {
    const choices = new Set(alternatives(field, indent));
    // Null goes last, wherever it came from.
    if (choices.delete('null') || field.nullable) choices.add('null');
    return [...choices].join(' | ') || 'never';
  }

  function alternatives(field: Field, indent: string): string[] {
    const { type } = field;
    const extension = extensionName(field);
    if (extension === 'arrow.bool8' && type.kind === 'int8') return ['boolean'];
    if (extension === 'arrow.uuid' && type.kind === 'fixedSizeBinary' && type.size === 16) return ['string'];
    const ofChild = (child: Field): string[] => [...alternatives(child, indent), ...(child.nullable ? ['null'] : [])];
    switch (type.kind) {
      case 'null':
        return ['null'];
      case 'bool':
        return ['boolean'];
      case 'int8':
      case 'int16':
      case 'int32':
      case 'uint8':
      case 'uint16':
      case 'uint32':
      case 'float16':
      case 'float32':
      case 'float64':
        return ['number'];
      case 'int64':
      case 'uint64':
      case 'int128':
      case 'uint128':
        return [mode === 'plain' ? 'number' : 'bigint'];
      case 'utf8':
      case 'largeUtf8':
      case 'utf8View':
        return ['string'];
      case 'binary':
      case 'largeBinary':
      case 'binaryView':
      case 'fixedSizeBinary':
        return ['Uint8Array'];
      case 'date32':
      case 'date64':
        return ['Date'];
      case 'decimal':
        return [valueClass('Decimal', 'number')];
      case 'timestamp':
        return [valueClass('Timestamp', 'Date')];
      case 'time':
        return [valueClass('Time', 'number')];
      case 'duration':
        return [valueClass('Duration', 'number')];
      case 'interval':
        if (type.unit === 'yearMonth') return ['number'];
        return [valueClass(type.unit === 'dayTime' ? 'IntervalDayTime' : 'IntervalMonthDayNano')];
      case 'list':
      case 'largeList':
      case 'listView':
      case 'largeListView':
      case 'fixedSizeList': {
        const item = cellType(type.child, indent);
        return [/^\w+$/.test(item) ? `${item}[]` : `Array<${item}>`];
      }
      case 'struct':
        return [objectType(type.children, indent)];
      case 'map': {
        const [key, value] = type.child.type.kind === 'struct' ? type.child.type.children : [];
        if (mode === 'plain' && isObjectMap(field)) return [`Record<string, ${cellType(value, indent)}>`];
        return [`Array<[${cellType(key, indent)}, ${cellType(value, indent)}]>`];
      }
      case 'union':
        return type.children.flatMap(ofChild);
      case 'dictionary':
        return alternatives({ ...field, type: type.valueType }, indent);
      case 'runEndEncoded':
        return ofChild(type.values);
    }
  }

  const body = objectType(schema.fields, '');
  const head = imports.size ? `import type { ${[...imports].sort().join(', ')} } from 'longbow';\n\n` : '';
  return `${head}export interface Row ${body}\n`;
}

function propertyName(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : escapeControls(JSON.stringify(name));
}
