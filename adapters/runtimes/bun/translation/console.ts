// The program's console calls, and the reports of the core's agent.
import { AGENT_KEY, once, type Cdp } from '../../../../src/core/adapter-kit';
import { callForJson } from '../evaluate';
import { addConsoleContexts } from '../in-program/console';
import type { Inspector } from '../transport/inspector';
import type { ConsoleMessage } from '../transport/protocol';
import { stackTraceOf } from './frames';
import { remoteObject } from './remote-objects';
import { CONTEXT_ID } from './scripts';

type CallEvent = Cdp.Runtime.ConsoleAPICalledEvent;

const REPORT = `${AGENT_KEY}_report`;

export class ConsoleEvents {
  private last: ConsoleMessage | undefined;

  constructor(
    private readonly inspector: Inspector,
    announce: (call: CallEvent) => void,
  ) {
    inspector.on('Console.messageAdded', ({ message }) => announce(callOf((this.last = message))));
    // WebKit only counts a message that is the same as the one before.
    inspector.on('Console.messageRepeatCountUpdated', () => this.last && announce(callOf(this.last)));
  }

  /** From then on WebKit previews and keeps whatever is logged, so it waits until it is needed. */
  readonly enable = once(() => this.inspector.send('Console.enable', {}));

  /** To be called before `code` is sent. Commands are carried out in order, so nothing has to wait for it. */
  prepareFor(code: string): Promise<unknown> | undefined {
    return code.includes(AGENT_KEY) && code.includes('inspector') ? this.addContexts() : undefined;
  }

  private readonly addContexts = once(() =>
    Promise.all([this.enable(), callForJson(this.inspector, addConsoleContexts, AGENT_KEY, REPORT)]),
  );
}

function callOf({ type = 'log', level, text, parameters, stackTrace }: ConsoleMessage): CallEvent {
  const args = parameters?.map(remoteObject) ?? (text ? [{ type: 'string' as const, value: text }] : []);
  const basics = { executionContextId: CONTEXT_ID, timestamp: Date.now() };
  const [mark, context, method, ...rest] = args;
  if (mark?.value === REPORT)
    return {
      ...basics,
      type: method?.value as CallEvent['type'],
      context: `${String(context?.value)}#1`,
      args: rest,
    };
  const isOurs = type === 'startGroup' && stackTrace?.callFrames[0]?.url === '' && args.length === 0;
  return {
    ...basics,
    type: (isOurs ? 'clear' : type === 'log' || type === 'timing' ? level : type) as CallEvent['type'],
    args,
    stackTrace: stackTrace && stackTraceOf(stackTrace),
  };
}
