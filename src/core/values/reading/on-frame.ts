import { preambleAt } from '../../compiled/names/before-super';
import type { Cdp, CdpSession } from '../../runtime/session';
import { fromCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { evaluateOnKeptFrame, KEPT_FRAME } from './kept-frame';

type Request = Omit<Cdp.Debugger.EvaluateOnCallFrameRequest, 'callFrameId'>;

/** Evaluates on a frame of the program's, which may be a constructor's before its `super()`. */
export async function evaluateOnFrame(
  { session, scripts }: { session: CdpSession; scripts: Scripts },
  frame: Cdp.Debugger.CallFrame,
  request: Request,
): Promise<Cdp.Runtime.EvaluateResponse> {
  const { callFrameId, location, this: self } = frame;
  if (callFrameId === KEPT_FRAME) return evaluateOnKeptFrame(session, frame, request);
  const preamble =
    self.type === 'undefined'
      ? await preambleAt(scripts.get(location.scriptId), fromCdp(location))
      : undefined;
  const expression = preamble ? `void ${preamble}; ${request.expression}` : request.expression;
  return session.send('Debugger.evaluateOnCallFrame', { ...request, expression, callFrameId });
}
