/** Records one message. `route` says between whom it went, and which way. A string is written as it is. */
export type Trace = (route: string, message: unknown) => void;
