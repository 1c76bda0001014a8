import { formatType } from '../../node.js';
import type { Job } from '../job.js';
import { printReport } from '../output/report.js';
import { rowInterface } from '../output/row-type.js';
import { drawTable, metadataLines } from '../output/table.js';
import { checkedSchema } from '../schema-groups.js';

export async function schema(job: Job): Promise<void> {
  const found = await checkedSchema(job, job.flags.format === 'ts');
  if (job.flags.format === 'ts') return job.print([rowInterface(found, job.flags.values ?? 'exact')]);
  const { fields } = found;
  const flatRecords = fields.map(({ name, type, nullable }) => ({ name, type: formatType(type), nullable }));
  await printReport(job, {
    records: flatRecords.map((record, index) => ({ ...record, metadata: Object.fromEntries(fields[index].metadata) })),
    flatRecords,
    text(style) {
      const rows = flatRecords.map(({ name, type, nullable }, index) => [
        `${index}`,
        name,
        type,
        nullable ? 'yes' : 'no',
      ]);
      const columns = [
        { heading: ['#'], numeric: true },
        { heading: ['name'] },
        { heading: ['type'] },
        { heading: ['nullable'] },
      ];
      const notes = fields.map(({ name, metadata }) => metadataLines(`metadata of ${name}`, metadata, style));
      // Types are what was asked for, so they are never shortened.
      return (
        drawTable(columns, rows, { ...style, width: Infinity }) +
        notes.join('') +
        metadataLines('metadata', found.metadata, style)
      );
    },
  });
}
