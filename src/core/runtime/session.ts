// The Chrome DevTools Protocol, as the core and the adapters speak it.
import type { Protocol } from 'devtools-protocol';
import type { ProtocolMapping } from 'devtools-protocol/types/protocol-mapping';

export type { Protocol as Cdp };

/** Node's own domains, which the published types leave out. */
interface NodeCommands {
  'NodeRuntime.notifyWhenWaitingForDisconnect': { paramsType: [{ enabled: boolean }]; returnType: unknown };
  'NodeWorker.enable': { paramsType: [{ waitForDebuggerOnStart: boolean }]; returnType: unknown };
  'NodeWorker.disable': { paramsType: []; returnType: unknown };
  'NodeWorker.detach': { paramsType: [{ sessionId: string }]; returnType: unknown };
  'NodeWorker.sendMessageToWorker': {
    paramsType: [{ sessionId: string; message: string }];
    returnType: unknown;
  };
}

interface NodeEvents {
  /** These two come from our own relay in the process. */
  'Relay.note': [{ text: string }];
  'Relay.signal': [{ name: string }];
  'NodeRuntime.waitingForDisconnect': [];
  'NodeWorker.attachedToWorker': [
    { sessionId: string; workerInfo: { workerId: string; title: string; url: string } },
  ];
  'NodeWorker.detachedFromWorker': [{ sessionId: string }];
  'NodeWorker.receivedMessageFromWorker': [{ sessionId: string; message: string }];
}

export type CdpCommands = ProtocolMapping.Commands & NodeCommands;
export type CdpEvents = ProtocolMapping.Events & NodeEvents;

export interface CdpSession {
  /** Rejects with `RuntimeRefusal` or `TargetGone`. */
  send<M extends keyof CdpCommands>(
    method: M,
    ...params: CdpCommands[M]['paramsType']
  ): Promise<CdpCommands[M]['returnType']>;
  /** Returns the function that removes the listener. */
  on<E extends keyof CdpEvents>(event: E, listener: (...params: CdpEvents[E]) => void): () => void;
  readonly closed: Promise<void>;
}

export type CallFrame = Protocol.Debugger.CallFrame;
