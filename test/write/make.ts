// Inputs for the encoders, written by flechette.
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { scan } from 'longbow';
import { collect } from '../support/expected.js';

export const streamOf = (columns, types = {}) => tableToIPC(tableFromArrays(columns, { types }), { format: 'stream' });

export const batchOf = async (columns, types = {}) => (await collect(scan(streamOf(columns, types))))[0];
