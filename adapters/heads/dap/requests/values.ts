import * as v from 'valibot';
import { count, flag, nested, optional, picklist, text } from '../../../../src/config/validate';
import {
  childrenOf,
  type EvaluationOptions,
  type Purpose,
  type Scope,
  type Value,
} from '../../../../src/core';
import { answerInTime } from '../../shared/limits';
import { handler, optionalFrame, patient, type DapSession, type Handlers } from '../handler';
import { SOURCE } from './breakpoints';

const FORMAT = { format: optional(nested({ hex: optional(flag) })) };
const PLACE = { source: optional(SOURCE), line: optional(count), column: optional(count) };
const MEMORY = { memoryReference: text, offset: optional(v.pipe(v.number(), v.integer('a whole number'))) };
const PURPOSES: Record<string, Purpose> = {
  hover: 'hover',
  watch: 'watch',
  variables: 'watch',
  clipboard: 'watch',
};

function scopeName({ type, name, note }: Scope): string {
  const title = type.charAt(0).toUpperCase() + type.slice(1);
  const remark = note ?? (type === 'closure' ? name : '');
  return remark ? `${title} (${remark})` : title;
}

async function evaluate(
  session: DapSession,
  expression: string,
  frameId: number | undefined,
  purpose: Purpose,
  options: EvaluationOptions,
): Promise<Value> {
  const frame = optionalFrame(session, frameId);
  const { value, threw } = await session.core.repl.evaluate(expression, frame, purpose, options);
  if (!threw) return value;
  const whole = value.printed ?? value.text;
  throw new Error(purpose === 'repl' ? `Uncaught ${whole}` : value.text);
}

export const VALUES: Handlers = {
  scopes: handler({ frameId: count }, async ({ translate }, { frameId }) => {
    const scopes = translate.frames.get(frameId).frame?.scopes() ?? [];
    const ranges = await Promise.all(scopes.map((scope) => scope.range()));
    return {
      scopes: scopes.map((scope, index) => ({
        name: scopeName(scope),
        presentationHint: scope.type === 'local' ? 'locals' : undefined,
        variablesReference: translate.reference(scope.contents),
        expensive: scope.type === 'global',
        ...translate.range(ranges[index]),
      })),
    };
  }),

  variables: handler(
    {
      variablesReference: count,
      filter: optional(picklist(['indexed', 'named'])),
      start: optional(count),
      count: optional(count),
      ...FORMAT,
    },
    async ({ translate }, { variablesReference, filter, format, ...range }) => {
      const children = await childrenOf(translate.contents.get(variablesReference), {
        only: filter,
        ...range,
      });
      return { variables: children.map((child) => translate.variable(child, format?.hex)) };
    },
  ),

  setVariable: handler(
    { variablesReference: count, name: text, value: text, ...FORMAT },
    async ({ translate }, { variablesReference, name, value, format }) => {
      const assigned = await translate.contents.get(variablesReference).assign?.(name, value);
      if (!assigned) throw new Error(`${name} cannot be set.`);
      return translate.value(assigned, format?.hex);
    },
  ),

  setExpression: handler(
    { expression: text, value: text, frameId: optional(count), ...FORMAT },
    async (session, { expression, value, frameId, format }, signal) =>
      session.translate.value(
        await evaluate(session, `(${expression} = (${value}\n))`, frameId, 'repl', { signal }),
        format?.hex,
      ),
  ),

  evaluate: patient(
    handler(
      { expression: text, frameId: optional(count), context: optional(text), ...PLACE, ...FORMAT },
      async (session, { expression, frameId, context = '', format, source, line, column = 0 }, signal) => {
        const { translate } = session;
        const place =
          context === 'hover' && source && line !== undefined
            ? {
                source: translate.sourceFrom(source),
                line0: translate.line0(line),
                column0: translate.column0(column),
              }
            : undefined;
        const result = await evaluate(session, expression, frameId, PURPOSES[context] ?? 'repl', {
          signal,
          place,
        });
        const { value, ...presented } = translate.value(result, format?.hex);
        const copy =
          context === 'clipboard' && result.copy ? await answerInTime(result.copy(), signal) : undefined;
        return { ...presented, result: copy ?? result.printed ?? value };
      },
    ),
  ),

  completions: handler(
    { text, column: count, line: optional(count), frameId: optional(count) },
    async (session, args) => {
      const { core, translate } = session;
      const line = args.text.split('\n')[args.line ? translate.line0(args.line) : 0] ?? '';
      const before = line.slice(0, translate.column0(args.column));
      const { word, names, members } = await core.repl.complete(before, optionalFrame(session, args.frameId));
      // Editors disagree on the base of `start`. Without it they replace the word before the cursor, which holds no dot.
      const all: NonNullable<typeof members> = members ?? names.map((name) => ({ name }));
      const targets = all.filter(({ name }) => name.toLowerCase().startsWith(word.toLowerCase()));
      return {
        targets: targets.map(({ name: label, edit }, index) => {
          if (!edit && label.startsWith('.')) return { label, text: label.slice(1), type: 'keyword' };
          // Without `sortText`, editors sort by the label.
          const sortText = String(index).padStart(String(targets.length).length, '0');
          return {
            label,
            type: 'property',
            sortText,
            ...(edit && { ...edit, start: args.column - edit.length }),
          };
        }),
      };
    },
  ),

  readMemory: handler(
    { ...MEMORY, count },
    async ({ translate }, { memoryReference, offset = 0, count: wanted }) => {
      const bytes = await translate.memories.get(Number(memoryReference)).read(offset, wanted);
      return {
        address: `0x${Math.max(offset, 0).toString(16)}`,
        data: bytes.toString('base64'),
        // The count tells a client how far to skip, so before the buffer it ends where the buffer starts.
        unreadableBytes: offset < 0 ? Math.min(-offset, wanted) : wanted - bytes.length,
      };
    },
  ),

  writeMemory: handler(
    { ...MEMORY, data: text, allowPartial: optional(flag) },
    async ({ translate }, { memoryReference, offset = 0, data, allowPartial = false }) => ({
      offset,
      bytesWritten: await translate.memories
        .get(Number(memoryReference))
        .write(offset, Buffer.from(data, 'base64'), allowPartial),
    }),
  ),
};
