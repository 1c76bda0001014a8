import { scan } from 'longbow';
import { readAll } from './read-all.mjs';

readAll(scan, process.argv[2]).then((files) => console.log(JSON.stringify(files)));
