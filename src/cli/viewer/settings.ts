/** What the server tells its page. It holds no address, since an address may hold a secret. */
export interface ViewSettings {
  readonly name: string;
  readonly size: number;
  /** The positions of the columns to show at first. */
  readonly columns?: readonly number[];
  readonly where?: string;
  readonly limits?: Readonly<Record<string, number>>;
}
