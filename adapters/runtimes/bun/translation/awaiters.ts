// The async functions that wait for a paused one. WebKit's inspector does not know them, but the stack of an error does.
// Bun writes that stack with the positions of the source, so they are led back through its own map.
import {
  awaitingCalls,
  callSource,
  decodeDataUrl,
  mapCommentOf,
  plainCalls,
  remember,
  type Cdp,
  type PlainCall,
} from '../../../../src/core/adapter-kit';
import type { Inspector } from '../transport/inspector';
import type { Frame } from './frames';
import type { Script, Scripts } from './scripts';

type Position = Pick<Cdp.Runtime.CallFrame, 'lineNumber' | 'columnNumber'>;

const positionsInCode = new WeakMap<Script, Promise<Map<string, Position>>>();

/** Innermost first. Top-level code is never among them. */
export async function awaitersOf(
  inspector: Inspector,
  scripts: Scripts,
  frames: Frame[],
): Promise<Cdp.Runtime.CallFrame[]> {
  if (!frames[0]?.native.scopeChain.length || !frames.at(-1)?.routine?.async) return [];
  const { result } = await inspector.send('Debugger.evaluateOnCallFrame', {
    callFrameId: frames[0].native.callFrameId,
    expression: callSource(awaitingCalls, plainCalls),
    objectGroup: 'backtrace',
    returnByValue: true,
    doNotPauseOnExceptionsAndMuteConsole: true,
  });
  const calls = Array.isArray(result.value) ? (result.value as PlainCall[]) : [];
  const awaiters = calls.map(async ({ name, url, line0, column0 }) => {
    const script = scripts.at(url);
    if (!script) return [];
    const positions = await remember(positionsInCode, script, () => readPositions(script));
    const position = positions.get(`${line0}:${column0}`) ?? { lineNumber: line0, columnNumber: column0 };
    return { ...position, functionName: name, scriptId: script.facts.scriptId, url };
  });
  return (await Promise.all(awaiters)).flat();
}

/** For each position of the source that the map has, the first in the code that runs. */
async function readPositions(script: Script): Promise<Map<string, Position>> {
  const positions = new Map<string, Position>();
  const reference = script.isTranspiled ? mapCommentOf(await script.source()) : undefined;
  if (!reference?.startsWith('data:')) return positions;
  const { SourceMapConsumer } = await import('source-map');
  await SourceMapConsumer.with(decodeDataUrl(reference), null, (map) =>
    map.eachMapping(({ originalLine, originalColumn, generatedLine, generatedColumn }) =>
      remember(positions, `${originalLine - 1}:${originalColumn}`, () => ({
        lineNumber: generatedLine - 1,
        columnNumber: generatedColumn,
      })),
    ),
  );
  return positions;
}
