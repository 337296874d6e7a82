// The part of the package that `connection.ts` uses.
declare module 'chrome-remote-interface' {
  export interface Client {
    send(
      method: string,
      params: object,
      sessionId: string | undefined,
      callback: (error: boolean | Error, reply: unknown) => void,
    ): void;
    on(
      event: 'event',
      listener: (message: { method: string; params: unknown; sessionId?: string }) => void,
    ): void;
    on(event: 'disconnect', listener: () => void): void;
    _callbacks: object;
    _ws: { terminate(): void };
  }
  export default function connect(options: { target: string; protocol: { domains: [] } }): Promise<Client>;
}
