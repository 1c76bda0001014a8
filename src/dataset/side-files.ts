/** Where writers keep unfinished output and logs. A `_key=value` folder is a partition. */
export const isSideFolder = (name: string): boolean => /^(\.|_[^=]*$)/.test(name);

/** Whether a file is, or is among, what writers leave beside their data: markers (Hadoop's `NAME_$folder$` too), checksums and notes. */
export const isBesideData = (names: readonly string[]): boolean =>
  /^[_.]|\.(json|md)$|_\$folder\$$/.test(names[names.length - 1]) || names.some(isSideFolder);
