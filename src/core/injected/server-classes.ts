// Node's requests, responses, sockets and the like. Their own fields are mostly the inner workings of a stream.
import type { PlatformView } from './platform-classes';

/** As `platformReader`. These classes have no tag, so each is known by its name and by a method that only it has. */
export function serverReader(prototype: object): ((instance: object) => PlatformView) | undefined {
  const { Object, Reflect, String } = globalThis;
  const maker: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  const name: unknown = typeof maker === 'function' && Object.getOwnPropertyDescriptor(maker, 'name')?.value;
  const is = (wanted: string, method: string): boolean => name === wanted && Object.hasOwn(prototype, method);
  type Fields = Record<string, unknown>;
  const reader =
    (read: (fields: Fields, call: (method: string) => unknown) => [words: unknown[], shown: Fields]) =>
    (instance: object): PlatformView => {
      const call = (method: string): unknown =>
        Reflect.apply(Reflect.get(prototype, method) as () => unknown, instance, []);
      const [words, shown] = read(instance as Fields, call);
      const text = words.filter((word) => word !== undefined && word !== null && word !== false).map(String);
      return { text: text.join(' '), hasEntries: false, pairs: Object.entries(shown) };
    };
  if (is('IncomingMessage', '_addHeaderLine'))
    return reader(({ method, url, originalUrl, statusCode, statusMessage, headers }) =>
      // A router such as Express's cuts its own part off `url`.
      method
        ? [[method, originalUrl ?? url], { method, url, headers }]
        : [[statusCode, statusMessage], { statusCode, headers }],
    );
  if (is('ServerResponse', 'writeHead'))
    return reader(({ statusCode, headersSent, writableEnded }, call) => [
      [statusCode, writableEnded ? '(sent)' : headersSent ? '(being sent)' : '(not sent yet)'],
      { statusCode, headers: call('getHeaders') },
    ]);
  if (is('ClientRequest', 'onSocket'))
    return reader(({ method, protocol, host, path }, call) => {
      const headers = call('getHeaders') as Fields;
      return [
        [method, `${String(protocol)}//${String(headers.host ?? host)}${String(path)}`],
        { method, path, headers },
      ];
    });
  if (is('Socket', '_getpeername'))
    return reader(({ remoteAddress, remotePort, localPort, readyState, bytesRead, bytesWritten }) => [
      [
        typeof remoteAddress === 'string' && `${remoteAddress}:${String(remotePort)}`,
        `(${String(readyState)})`,
      ],
      { remoteAddress, remotePort, localPort, bytesRead, bytesWritten },
    ]);
  if (is('Server', '_listen2'))
    return reader((_, call) => {
      const address = call('address') as { port: number } | string | null;
      return [
        [
          address
            ? `on ${typeof address === 'string' ? address : `port ${address.port}`}`
            : '(not listening)',
        ],
        { address },
      ];
    });
  if (is('ChildProcess', 'spawn'))
    return reader(({ pid, spawnargs, exitCode, signalCode }) => [
      [pid, (spawnargs as string[] | undefined)?.join(' '), (exitCode ?? signalCode) !== null && '(ended)'],
      { pid, spawnargs, exitCode, signalCode },
    ]);
  return undefined;
}
