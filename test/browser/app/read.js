import { ArrowError, scan } from 'longbow';

/** The rows of a scan, or its failure, in a form that can leave a page or a Worker. */
export async function read(input, options) {
  try {
    return { rows: await scan(input, options).toRows() };
  } catch (error) {
    return { isArrowError: error instanceof ArrowError, code: error.code, message: error.message };
  }
}
