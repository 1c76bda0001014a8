const { scan } = require('longbow');

import('./read-all.mjs').then(async ({ readAll }) => console.log(JSON.stringify(await readAll(scan, process.argv[2]))));
